"""One module for each part of the page. Every subclass of View in here is found and made."""

import importlib
import pkgutil

from brainswitch.console.view import View


def view_classes() -> list[type[View]]:
    names = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]
    return [
        member
        for name in names
        for member in vars(importlib.import_module(name)).values()
        if isinstance(member, type) and issubclass(member, View) and member.__module__ == name
    ]
