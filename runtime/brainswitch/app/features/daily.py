"""Today's warm-up stays in force over a restart. The page sees to that where there is one."""

from brainswitch.loop import Device


def attach(device: Device) -> None:
    config = device.config
    # Named here, so that a device that has had no warm-up imports none of it.
    if config.console is None and (config.state_folder / "days.json").exists():
        from brainswitch.calibration.today import Today

        device.add_job("today", Today(device).keep)
