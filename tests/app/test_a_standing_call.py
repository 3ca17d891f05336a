"""A call and a draft, through deploys and a kill of the real service."""

import json

from brainswitch.conversation.context import MEMORY
from support.console import request
from support.devices import model_bytes
from support.pins import eventually


def test_they_outlast_a_refused_deploy_a_good_one_and_a_kill(pi, port):
    pi.give("old")
    pi.configure(port, "console = { port = 0 }")
    stored = {"version": 1, "call": "Suction.", "draft": "i wa"}
    (pi.state / MEMORY.name).write_text(json.dumps(stored))

    def rings(service, since=0):
        service.hears(lambda event: event["event"] == "ring", since)
        url = service.hears(lambda event: event["event"] == "console", since)["url"]
        talk = json.loads(request(url).body)["talk"]
        return (talk["call_about"], talk["draft"]) == ("Suction.", "i wa")

    with pi.running() as service:
        assert rings(service)
        since = len(service.events)
        pi.slots.offer(model_bytes("misfit", rate_hz=333.0), "misfit.bsm")
        eventually(lambda: pi.slots.read().failure)
        assert rings(service, since)
        since = len(service.events)
        pi.slots.offer(model_bytes("new"), "new.bsm")
        service.comes_to_score("new")
        assert rings(service, since)
    with pi.running() as service:
        assert rings(service)
