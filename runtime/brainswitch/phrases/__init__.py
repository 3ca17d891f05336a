"""The phrase file, the wearer's own phrases, and Open Board Format."""
