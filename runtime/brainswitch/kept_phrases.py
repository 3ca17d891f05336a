"""Keeps a sentence as a phrase, and puts it in the running menus."""

import asyncio

from brainswitch.intent.scanning.menu_scanner import MenuScanner
from brainswitch.intent.scanning.phrases import keep_phrase, phrases_for
from brainswitch.intent.states import State
from brainswitch.loop import BaseDevice


async def keep_as_phrase(device: BaseDevice, text: str) -> None:
    await asyncio.to_thread(keep_phrase, device.config, text)
    scanner = device.pipeline.conductor.activities.get(State.SCANNING)
    if isinstance(scanner, MenuScanner):
        scanner.menus.phrases = await asyncio.to_thread(phrases_for, device.config)
