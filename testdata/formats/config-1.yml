ignore: [log_*, "*_debug"]
keep:
  - send
  - recv
exclude: [vendor/**, ./tests/]
claims: block
rules:
  - paired: [lock, unlock]
  - paired: [[malloc, strdup], free]
  - before: [check_auth, send]
  - never-drop: audit_log
  - never-add: [system, strcpy]
    paths: [src/net/**]
  - equivalent: [crypto_*]
