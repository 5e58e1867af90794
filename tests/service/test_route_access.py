"""Every route, called by every role, for its own home and a stranger's."""

from tests.service.route_rules import PUBLIC, RULES
from tests.service.world import build_world, operations_of, path_values

_TURNED_AWAY = (401, 403, 404)


def test_every_route_has_a_rule_and_an_id_of_its_own(shared_app):
    paths = shared_app.openapi()["paths"].values()
    assert sorted(each["operationId"] for path in paths for each in path.values()) == sorted(RULES)


def test_each_route_admits_exactly_the_callers_of_its_rule(api, monkeypatch):
    callers, values = build_world(api)
    assert callers.keys() == PUBLIC
    # Nothing is kept, so the home that one caller deletes is there for the next.
    monkeypatch.setattr(api.service, "commit", lambda db: db.flush())
    faults = []
    for operation_id, (verb, path, operation) in operations_of(api.app).items():
        url = "http://testserver" + path.format(**path_values(operation_id, operation, values))
        # Permissions are checked before the body, so 422 means that the caller was let in.
        body = {"json": {"no such field": 1}} if "requestBody" in operation else {}
        for name, client in callers.items():
            status = client.request(verb, url, **body).status_code
            if name in RULES[operation_id]:
                right = status < 500 and status not in _TURNED_AWAY
            elif name == "anonymous":
                right = status == 401
            elif "{home_id}" in path and (name.startswith("other_") or name == "utility"):
                right = status == 404
            else:
                right = status in _TURNED_AWAY
            if not right:
                faults.append(f"{operation_id} answers {name} with {status}")
    assert not faults, "\n".join(faults)


def test_lists_of_homes_hold_only_the_callers_own(api):
    callers, values = build_world(api)
    for name in RULES["list_homes"]:
        listed = [each["id"] for each in callers[name].get("/homes").json()["items"]]
        assert len(listed) == {"admin": 2, "utility": 0}.get(name, 1), name
        assert (values["home_id"] in listed) == (name in RULES["get_home"]), name
