"""`tailwatch try-alerts`."""

from orchestration.cli.options import Home
from warehouse.errors import UserError
from warehouse.home import find_home


def try_alerts(home: Home = None) -> None:
    """Send a test alert by webhook and by email."""
    from orchestration.notifications.delivery import send_test
    from orchestration.settings import load_settings

    folder, failures = find_home(home), []
    settings = load_settings(folder, create=False)
    if not settings.channels:
        raise UserError(
            "No alert channel is configured. Set webhook.url or mail.to in tailwatch.toml."
        )
    for channel in settings.channels:
        if failure := send_test(folder, settings, channel):
            failures.append(f"{failure}; check the {channel} settings")
        else:
            print(f"The test message was accepted by {channel}. Check that it has arrived.")
    if failures:
        raise UserError(f"The test failed: {'. Also, '.join(failures)}.")
