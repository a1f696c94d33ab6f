"""What the global keys do: plain functions of the app, named in `actions.GLOBAL_ACTIONS`."""
