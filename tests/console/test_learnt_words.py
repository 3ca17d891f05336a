from brainswitch.prediction.own_words import OwnWordsStore
from support.console import accessibility_faults, running
from support.environment import expect
from support.pins import eventually


def test_one_learnt_word_is_forgotten_on_the_page(tmp_path, visit):
    with running(tmp_path, None, speed=1) as rig:
        store = OwnWordsStore(rig.device.config.state_folder)
        store.add("i need watre")
        for word in (None, 3, "", "tea", "\ud800", "<b>tea</b>"):
            rig.post("/page/phrases/forget-word", 400, word=word)
        page = visit(rig.url + "#phrases")
        field = page.get_by_label("A learnt word to forget")
        field.fill("<Watre>")
        field.press("Enter")
        expect(page.locator("#phrases-forget-status")).to_have_text("“<Watre>” is forgotten.")
        expect(field).to_have_value("")
        assert accessibility_faults(page) == []
        assert store.load().sentences == ("i need",)
        assert eventually(lambda: rig.heard("words-changed"))
