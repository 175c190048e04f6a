rules:
  unpinned-uses:
    config:
      # GitHub's own actions are trusted by their tags. Any other needs a commit.
      policies:
        "actions/*": ref-pin
