from playwright.sync_api import expect

from tests.service.harness import add_home, ok


def test_a_utility_sets_up_a_programme_and_asks_for_the_flexibility_it_sees(site, visit):
    utility, owner, visitor = site.user("utility"), site.user(), visit(width=390, scheme="dark")
    page = visitor.sign_in(utility)
    page.get_by_role("button", name="New programme").click()
    page.get_by_label("Name").fill("<b>Evenings</b>")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Too few homes to show")).to_be_visible()
    visitor.audit()

    (programme,) = ok(utility.api.get("/programmes"))["items"]
    homes = [add_home(owner.api) for _ in range(5)]
    for home in homes:
        ok(owner.api.put(f"{home}/programme", json={"programme_id": programme["id"]}))
        ok(owner.api.post(f"{home}/plans"))
    page.reload()
    expect(page.get_by_text("of 5 that have joined")).to_be_visible()
    expect(page.get_by_role("img", name="The fleet's measured and planned").locator("canvas")).to_be_visible()
    page.get_by_role("group", name="Can shed").get_by_role("button", name="Ask for it").click()
    form = page.get_by_role("dialog", name="New event for <b>Evenings</b>")
    form.get_by_label("Import limit per home").fill("1,5")
    visitor.audit()
    form.get_by_role("button", name="Send to the homes").click()
    events = page.get_by_role("region", name="Events")
    expect(events).to_contain_text("Draw at most 1.5 kW from the grid.")
    assert len(ok(owner.api.get(f"{homes[0]}/events"))["items"]) == 1
    visitor.audit()

    events.get_by_role("button", name="Report").click()
    expect(page.get_by_role("dialog")).to_contain_text("5 homes, none sitting out")
    expect(page.get_by_role("dialog")).to_contain_text("No readings yet")
    visitor.audit()
    page.keyboard.press("Escape")
    events.get_by_role("button", name="Cancel").click()
    page.get_by_role("button", name="Cancel the event").click()
    expect(events).to_contain_text("Cancelled")
    assert ok(owner.api.get(f"{homes[0]}/events"))["items"] == []

    page.get_by_role("button", name="New event").click()
    form.get_by_text("Reward", exact=True).click()
    form.get_by_label("Reward, EUR/kWh").fill("0.4")
    form.get_by_role("button", name="Send to the homes").click()
    expect(events).to_contain_text("Earn €0.40 for each kWh")
