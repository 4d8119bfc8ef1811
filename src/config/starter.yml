# Configuration for git trace-diff. Every key is optional.
# Names and paths are globs. Quote one that starts with *, as in "*_debug".

# Calls that do not count, such as logging. Their arguments are still evaluated.
# ignore: [log_*, pr_debug]

# Events that no hypothesis of a relation may erase or replace.
# keep: [send, recv]

# Files to leave out, from the root of the repository.
# exclude: [vendor/**]

# What to do when a commit message claims no functional change and that is not proved:
# warn, block or off.
claims: warn

# Rules report only what a change introduces. To accept a broken one, add the trailer
# "Trace-Diff-Allow: FUNCTION" to the commit message.
rules:
  # No new path leaves the first without the second. Either may be a list.
  # - paired: [lock, unlock]
  # - paired: [[malloc, calloc, strdup], free]

  # No new path reaches the second without the first.
  # - before: [check_auth, send]

  # No path loses, or gains, a call to one of these. Any rule may be confined to some paths.
  # - never-drop: [audit_log]
  # - never-add: [system, strcpy]
  #   paths: [src/net/**]

  # These functions may be refactored, but not changed.
  # - equivalent: [crypto_*]
