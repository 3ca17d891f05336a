"""Keeps a sentence as a phrase, and puts it in the running menus."""

import asyncio

from brainswitch.conversation.menus.scanner import MenuScanner
from brainswitch.conversation.states import State
from brainswitch.loop import BaseDevice
from brainswitch.phrases.stored import keep_phrase, phrases_for


async def keep_as_phrase(device: BaseDevice, text: str) -> None:
    await asyncio.to_thread(keep_phrase, device.config, text)
    scanner = device.pipeline.conductor.activities.get(State.SCANNING)
    if isinstance(scanner, MenuScanner):
        scanner.menus.phrases = await asyncio.to_thread(phrases_for, device.config)
