"""A Django backend: ENGINE = "freqlite.django". OPTIONS also takes those of freqlite.connect."""
