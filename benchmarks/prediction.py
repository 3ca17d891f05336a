"""Bits a character of the word prediction, on sentences that it never learnt from.

python benchmarks/prediction.py [DATA]

The shipped sentences are scored on a sixth of them, left out of the pack. Settings are chosen on
that figure alone. DATA/sentences.txt, which other people wrote, is scored with the shipped pack.
"""

import math
import random
import sys
import time
from dataclasses import replace
from pathlib import Path

from brainswitch.prediction import Pack, Predictor, build_pack
from brainswitch.prediction.builder import make_pack
from brainswitch.prediction.sources import read_sources
from brainswitch.prediction.text import sentences_in
from brainswitch.text.language import languages, load_language

WORDS = 4


def score(pack: Pack | None, letters: str, sentences: list[str]) -> str:
    """Each sentence pays for its end too. The last figure compares what was expected and came."""
    predictor = Predictor(pack, letters + "'")
    bits = expected = came = 0.0
    began_s = time.process_time()
    for sentence in sentences:
        for place in range(len(sentence) + 1):
            draft, rest = sentence[:place], sentence[place:]
            prediction = predictor.predict(draft, WORDS)
            bits -= math.log2(prediction.characters[rest[0]] if rest else prediction.end)
            if not draft or draft.endswith(" "):
                expected += sum(chance for _, chance in prediction.words)
                came += any((rest + " ").startswith(word) for word, _ in prediction.words)
    characters, words = sum(map(len, sentences)), sum(len(each.split()) for each in sentences)
    call_ms = 1000 * (time.process_time() - began_s) / (characters + len(sentences))
    return (
        f"{bits / characters:.2f} bits a character, {len(sentences)} sentences, "
        f"{call_ms:.2f} ms a call; next word among {WORDS}: {came / words:.0%} "
        f"(expected {expected / words:.0%})"
    )


def as_written(lines: list[str]) -> list[str]:
    return [" ".join(words).replace("' ", "'") for line in lines for words in sentences_in(line)]


def main() -> None:
    for code in languages():
        sources = read_sources(code)
        lines = random.Random(1).sample(sources.sentences, len(sources.sentences))
        if held := len(lines) // 6:
            pack = make_pack(replace(sources, sentences=lines[held:]))
            sentences = as_written(lines[:held])
            print(f"{code}, ours, held out:", score(pack, load_language(code).letters, sentences))
    if sys.argv[1:]:
        sentences = Path(sys.argv[1], "sentences.txt").read_text().splitlines()
        pack, letters = build_pack("en", None), load_language("en").letters
        print("en, other people's:", score(pack, letters, sentences))
        ours = set(as_written(read_sources("en").sentences))
        unlike = [sentence for sentence in sentences if sentence not in ours]
        print("en, less those that ours hold too:", score(pack, letters, unlike))


if __name__ == "__main__":
    main()
