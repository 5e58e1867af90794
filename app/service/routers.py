"""Every router under `/api/v1`. A subject with routes adds one line here."""

from app.service.accounts import admin_routes, session_routes, token_routes
from app.service.alerts import routes as alert_routes
from app.service.dashboard import routes as dashboard_routes
from app.service.feeds import routes as feed_routes
from app.service.fleet import event_routes, programme_routes, sum_routes
from app.service.forecasts import routes as forecast_routes
from app.service.homes import access_routes
from app.service.homes import routes as home_routes
from app.service.jobs import routes as job_routes
from app.service.mqtt import routes as mqtt_routes
from app.service.onboarding import routes as onboarding_routes
from app.service.plans import routes as plan_routes
from app.service.readings import import_routes
from app.service.readings import routes as reading_routes
from app.service.savings import routes as savings_routes
from app.service.setpoints import routes as setpoint_routes
from app.service.tariffs import evcc
from app.service.tariffs import routes as tariff_routes
from app.service.wishes import routes as wish_routes

ROUTERS = [
    home_routes.router,
    tariff_routes.router,
    reading_routes.router,
    forecast_routes.router,
    import_routes.router,
    feed_routes.router,
    mqtt_routes.router,
    evcc.router,
    plan_routes.router,
    setpoint_routes.router,
    wish_routes.router,
    savings_routes.router,
    alert_routes.router,
    dashboard_routes.router,
    onboarding_routes.router,
    programme_routes.router,
    sum_routes.router,
    event_routes.router,
    job_routes.router,
    access_routes.router,
    session_routes.router,
    token_routes.router,
    admin_routes.router,
]
