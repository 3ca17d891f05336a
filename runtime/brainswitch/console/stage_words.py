"""The texts that the page's full-screen stage puts before the wearer by itself."""

from brainswitch.text.language import Language, translatable

_TEXTS = (
    translatable("Trials done: {trials}"),
    translatable("Continue"),
    translatable("Pause"),
    translatable("Stop"),
    translatable("Stop and save"),
    translatable("Stop the lights"),
    translatable("Show the lights here"),
    translatable("Go on anyway"),
    translatable("The device cannot be reached."),
    translatable("Paused."),
    translatable("The signal is bad. Wait."),
    translatable("Calling."),
    translatable("Yes"),
    translatable("No"),
    translatable("Answer"),
    translatable("Relax"),
    translatable("Wake"),
    translatable("Call"),
    translatable("Cancel"),
    translatable("Back"),
    translatable("Undo"),
    translatable("Speak"),
    translatable("Write"),
    translatable("Sleep"),
)


def stage_words(language: Language) -> dict[str, str]:
    """By their English, and only those that differ from it."""
    return {text: said for text in _TEXTS if (said := language.words(text)) != text}
