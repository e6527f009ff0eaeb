"""`tailwatch try-webhook`."""

from orchestration.cli.options import Home
from warehouse.home import find_home


def try_webhook(home: Home = None) -> None:
    """Send a test message to the webhook."""
    from orchestration.automation.webhook import send_test
    from orchestration.settings import load_settings

    form = send_test(load_settings(find_home(home), create=False).webhook)
    print(f"The webhook accepted a test message in the format {form}. See that it has appeared.")
