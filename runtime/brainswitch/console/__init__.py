"""The carer's page and cued calibration."""
