"""Questions whose answers every wearer knows."""

QUESTIONS = {
    "yes": (
        "Is snow cold?",
        "Do fish swim?",
        "Is grass green?",
        "Does a week have seven days?",
        "Do birds have wings?",
        "Is sugar sweet?",
        "Is a ball round?",
        "Does Tuesday follow Monday?",
        "Is an elephant bigger than a mouse?",
        "Do two and two make four?",
    ),
    "no": (
        "Is fire cold?",
        "Do cows fly?",
        "Is milk black?",
        "Does a week have ten days?",
        "Do dogs have wings?",
        "Is a lemon salty?",
        "Is a wheel square?",
        "Does Monday follow Friday?",
        "Is a mouse bigger than a horse?",
        "Do two and two make five?",
    ),
}
