"""The period close: a record of the allowance on a calendar day, which no run changes."""
