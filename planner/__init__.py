"""Plan damage and fatigue tests site by site."""
