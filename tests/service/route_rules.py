"""Who may call each route, by operation id. A route without a line here fails `test_route_access`.

`owner`, `installer` and `device` belong to the home in the path; each has a twin, `other_…`, of another home.
`read_token`, `write_token` and `home_token` (scope write, limited to that home) act as the owner.
"""

ADMIN = {"admin"}
UTILITY = {"utility", "admin"}
OWNS_HOME = {"owner", "admin"}
MANAGES_HOME = OWNS_HOME | {"installer"}
WRITES_HOME = MANAGES_HOME | {"write_token", "home_token"}
READS_HOME = WRITES_HOME | {"read_token"}
DEVICE = {"device"}
MANAGES_ACCOUNT = {"owner", "other_owner", "installer", "other_installer", "utility", "admin"}
CREATES_HOMES = MANAGES_ACCOUNT - {"utility"} | {"write_token"}
ANY_USER = MANAGES_ACCOUNT | READS_HOME
PUBLIC = ANY_USER | {"device", "other_device", "anonymous"}

RULES = {
    "check_live": PUBLIC,
    "check_ready": PUBLIC,
    "get_metrics": ADMIN,
    "sign_in": PUBLIC,
    "inspect_link": PUBLIC,
    "accept_link": PUBLIC,
    "get_session": ANY_USER,
    "sign_out": ANY_USER,
    "change_password": MANAGES_ACCOUNT,
    "list_tokens": MANAGES_ACCOUNT,
    "create_token": MANAGES_ACCOUNT,
    "revoke_token": OWNS_HOME,
    "list_organisations": MANAGES_ACCOUNT,
    "create_organisation": ADMIN,
    "rename_organisation": ADMIN,
    "delete_organisation": ADMIN,
    "list_users": ADMIN,
    "change_user": ADMIN,
    "delete_user": ADMIN,
    "create_reset_link": ADMIN,
    "invite_user": ADMIN,
    "withdraw_link": ADMIN,
    "list_audit_log": ADMIN,
    "list_homes": ANY_USER,
    "create_home": CREATES_HOMES,
    "get_home": READS_HOME,
    "set_home": WRITES_HOME,
    "delete_home": OWNS_HOME,
    "export_home": OWNS_HOME,
    "list_home_audit_log": OWNS_HOME,
    "get_access": READS_HOME,
    "set_installer": OWNS_HOME,
    "remove_installer": MANAGES_HOME,
    "invite_owner": MANAGES_HOME,
    "list_device_tokens": MANAGES_HOME,
    "create_device_token": MANAGES_HOME,
    "revoke_device_token": MANAGES_HOME,
    "list_devices": READS_HOME,
    "add_device": WRITES_HOME,
    "get_device": READS_HOME,
    "set_device": WRITES_HOME,
    "delete_device": WRITES_HOME,
    "get_tariff": READS_HOME,
    "set_tariff": WRITES_HOME,
    "get_readings": READS_HOME,
    "add_readings": WRITES_HOME | DEVICE,
    "add_forecasts": WRITES_HOME,
    "delete_forecasts": WRITES_HOME,
    "import_file": WRITES_HOME,
    "list_imports": READS_HOME,
    "get_forecasts": READS_HOME,
    "solve_scenario": ANY_USER,
    "create_plan": WRITES_HOME,
    "list_plans": READS_HOME,
    "get_plan": READS_HOME,
    "get_scenario": READS_HOME,
    "get_plan_in_force": READS_HOME,
    "get_scenario_in_force": READS_HOME,
    "get_job": READS_HOME,
    "get_setpoints": READS_HOME | DEVICE,
    "get_dispatches": READS_HOME,
    "list_alerts": READS_HOME,
    "get_savings": READS_HOME,
    "export_savings": READS_HOME,
    "get_now": READS_HOME,
    "get_timeline": READS_HOME,
    "export_timeline": READS_HOME,
    "list_overrides": READS_HOME,
    "price_wish": READS_HOME,
    "add_override": WRITES_HOME,
    "cancel_override": WRITES_HOME,
    "list_device_presets": ANY_USER,
    "preview_tariff": READS_HOME,
    "create_what_if": WRITES_HOME,
    "list_what_ifs": READS_HOME,
}
