from datetime import timedelta

from tests.service.fixtures import on_both_databases
from tests.service.harness import NOW, PASSWORD, TARIFF, add_home, ok, refused, series


def test_a_token_is_shown_once_and_ends_when_revoked_or_expired(api, owner):
    lasting = ok(owner.post("/tokens", json={"name": "Lasting"}))
    brief = ok(owner.post("/tokens", json={"name": "Brief", "expires_at": (NOW + timedelta(hours=1)).isoformat()}))
    assert "secret" not in owner.get("/tokens").text
    for token in (lasting, brief):
        ok(api.client(token["secret"]).get("/homes"))
    ok(owner.delete(f"/tokens/{lasting['id']}"))
    api.clock.advance(timedelta(hours=1))
    for token in (lasting, brief):
        refused(api.client(token["secret"]).get("/homes"), 401)


def test_a_token_for_one_home_misses_its_owners_other_home(api, owner, home):
    token = ok(owner.post("/tokens", json={"name": "One", "home_id": home.removeprefix("/homes/")}))
    refused(api.client(token["secret"]).get(add_home(owner)), 404)
    refused(api.user().post("/tokens", json={"name": "Theirs", "home_id": token["home_id"]}), 404)


def test_a_device_token_cannot_be_revoked_through_another_home(api, owner, home):
    token, stranger = ok(owner.post(f"{home}/tokens", json={"name": "Meter"})), api.user()
    refused(stranger.delete(f"{add_home(stranger)}/tokens/{token['id']}"), 404)
    ok(api.client(token["secret"]).post(f"{home}/readings", json=series("load_kw", [1])))


def test_a_disabled_user_is_locked_out_until_enabled(api, admin, owner):
    ok(admin.patch(f"/users/{owner.user.id}", json={"disabled": True}))
    refused(owner.get("/homes"), 401)
    refused(api.client().post("/session", json={"email": owner.user.email, "password": PASSWORD}), 401)
    ok(admin.patch(f"/users/{owner.user.id}", json={"disabled": False}))
    ok(api.browser(owner.user).get("/homes"))
    refused(admin.patch(f"/users/{admin.user.id}", json={"disabled": True}), 409)


@on_both_databases
def test_a_deleted_user_leaves_no_address_behind(admin, owner, home):
    assert "owns a home" in refused(admin.delete(f"/users/{owner.user.id}"), 409)
    ok(owner.delete(home))
    assert owner.user.email in admin.get("/audit-log").text
    ok(admin.delete(f"/users/{owner.user.id}"))
    assert owner.user.email not in admin.get("/audit-log").text + admin.get("/users").text


def test_the_audit_log_has_each_change_and_no_refusal(admin, owner, home):
    ok(admin.put(f"{home}/tariff", json=TARIFF))
    refused(owner.put(f"{home}/tariff", json={}), 422)
    refused(owner.delete(f"{home}/devices/none"), 404)
    entries = [(each["action"], each["actor"]) for each in ok(owner.get(f"{home}/audit-log"))["items"]]
    assert entries == [("set_tariff", admin.user.email), ("create_home", owner.user.email)]
