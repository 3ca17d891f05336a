"""What holds for every route and every view, whoever adds it."""

import re

import pytest

from brainswitch.console import server
from brainswitch.console.addresses import read_token
from brainswitch.console.site import read_site
from brainswitch.conversation.events import Called
from support.console import accessibility_faults, request, running
from support.environment import expect
from support.models import quick_model


def example_path(route):
    return re.sub(r"\{\w+(?::([\w-]+)[^}]*)?\}", lambda field: field[1] or "x", route.path)


def test_every_route_checks_the_token_the_host_the_origin_and_the_size(tmp_path, monkeypatch):
    routes, guarded = [], server.guarded
    monkeypatch.setattr(server, "guarded", lambda route: routes.append(route) or guarded(route))
    with running(tmp_path, quick_model(), console="port = 0\nrequire_token = true") as rig:
        url = rig.url
        bearer = {"Authorization": f"Bearer {read_token(tmp_path / 'state')}"}
        assert len(routes) > 10
        for route in routes:

            def status(headers, route=route):
                return request(url, route.method, example_path(route), headers=headers).status

            if route.path != "/static/{name}":  # the same on every device
                assert status({}) == 401, route
            assert status({**bearer, "Host": "other.example"}) == 403, route
            assert status({**bearer, "Origin": "http://other.example"}) == 403, route
            assert status({**bearer, "Content-Length": str(route.max_bytes + 1)}) == 413, route


@pytest.mark.parametrize("width", [360, 1280])
def test_axe_finds_nothing_on_any_view(tmp_path, visit, width):
    with running(tmp_path, quick_model(), speed=1) as rig:
        page = visit(rig.url, width=width)
        rig.tell(Called(0))
        links = page.get_by_role("navigation", name="Parts of the page").get_by_role("link")
        expect(page.get_by_role("main")).to_be_visible()
        for link in links.all():
            link.click()
            expect(link).to_have_attribute("aria-current", "page")
            expect(page.locator("#status")).to_be_visible()
            expect(page.locator("#called")).to_be_visible()
            assert accessibility_faults(page) == [], page.url
            assert page.evaluate("document.documentElement.scrollWidth") <= width, page.url
        for path in read_site().pages.keys() - {"/"}:
            page.goto(rig.url + path[1:])
            assert accessibility_faults(page) == [], path


def test_parts_go_into_their_slots_in_order_and_a_stray_one_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("<!-- slot head -->|<!-- slot views -->")
    (tmp_path / "a.part.html").write_text("<!-- into views at 20 -->\nA<!-- slot inner -->")
    (tmp_path / "b.part.html").write_text("<!-- into views at 3 -->\nB")
    (tmp_path / "c.part.html").write_text("<!-- into inner at 1 -->\nC")
    (tmp_path / "c.js").write_text("")
    (tmp_path / "own.page.html").write_text("Own")
    pages = read_site(tmp_path).pages
    assert pages["/"].endswith(b'src="/static/c.js"></script>\n|BAC')
    assert pages["/own"] == b"Own"
    (tmp_path / "d.part.html").write_text("<!-- into nowhere at 1 -->\nD")
    with pytest.raises(ValueError, match="nowhere"):
        read_site(tmp_path)
