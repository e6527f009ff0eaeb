"""Takes alerts, and news of faults, to the webhook and the mailbox."""
