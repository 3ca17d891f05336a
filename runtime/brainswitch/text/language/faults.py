"""What is said of each fault. Reasons and remedies are made in English, so others go by code."""

from brainswitch.events import Fault
from brainswitch.text.language import Language, translatable
from brainswitch.text.plain_words import for_family

_CODES = {
    translatable("An electrode has no contact. Check the cap and the ear clips."): "railed flat",
    translatable("An electrode has poor contact. Press it down and add gel."): "impedance",
    translatable("The signal is noisy. Keep still, and fix the leads in place."): "burst noisy",
    translatable("There is electrical hum. Move cables and chargers away."): "mains",
    translatable("The signal keeps breaking off. Check the leads and the battery."): "voided",
    translatable("The radio link is weak. Bring the board nearer."): "lost late behind",
    translatable("The board is not working properly. Switch it off and on."): (
        "repeated invalid stuck refused unmeasured brainflow"
    ),
    translatable("The board does not answer. Check that it is on and charged."): (
        "connecting silent board-off no-answer"
    ),
    translatable("The connection to the board is broken. Check the dongle or the WiFi."): (
        "disconnected no-port"
    ),
    translatable("The connection to the board cannot be opened. Please look at the page."): (
        "port-busy port-denied"
    ),
    translatable("The board lacks its Daisy module."): "no-daisy",
    translatable("There is a problem with the WiFi Shield. Please look at the page."): (
        "no-shield shield-blocked shield-error shield-no-board shield-stacked"
    ),
    translatable("The cap may have shifted. Centre it."): "cap-shifted",
    translatable("Some leads seem to be swapped. Check them."): "cap-swapped",
    translatable("The signal is not the size that it was in training."): "scale",
    translatable("The model has failed. If this lasts, train it again."): "not-a-number",
    translatable("The switch is not working. Please look at the page."): (
        "no-start nothing-offered no-page"
    ),
    translatable("Not working today. Check the cap, rest a while, and try the warm-up again."): (
        "not-working"
    ),
    translatable("Standby is off, because the signal is too weak to wake from it."): "cannot-wake",
    translatable("The screen is not showing. Listen for your letter."): "no-screen",
    translatable("The lights are off."): "lights-dark",
    translatable("The communication aid scans too fast. Slow it down."): "too-fast",
    translatable("The sensor sees no steps from the communication aid."): "no-steps",
    translatable("This model is too weak to call, choose or write with."): "too-weak",
    translatable("An output is not working. Please look at the page."): "pin internal",
    translatable("The keys are not being sent. Check the USB cable."): "keyboard",
    translatable("The sound is not working. Check the speaker."): "no-audio audio-stuck no-voice",
    translatable("The memory card is full."): "disk-full",
    translatable("Something could not be saved. Please look at the page."): "cannot-write",
    translatable("Something is wrong. Please look at the page."): "set-aside",
    translatable("The page cannot be opened. Check the network."): (
        "console-address console-busy console-token"
    ),
}
SENTENCES = {code: sentence for sentence, codes in _CODES.items() for code in codes.split()}


def fault_in(language: Language, fault: Fault, with_remedy: bool = True) -> str:
    """In English, the fault's own words, which say more: they name the electrode, for one."""
    own = for_family(f"{fault.reason} {fault.remedy}" if with_remedy else fault.reason)
    if own and language.is_english:
        return own
    if fault.code in SENTENCES:
        return language.words(SENTENCES[fault.code])
    return language.words("Something is wrong. Please look at the page.")
