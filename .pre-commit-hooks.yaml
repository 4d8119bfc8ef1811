- id: git-trace-diff
  name: git trace-diff
  description: Checks pushed C changes against the rules in .trace-diff.yml
  entry: git-trace-diff --pre-push
  language: rust
  stages: [pre-push]
  pass_filenames: false
  always_run: true
  verbose: true
  minimum_pre_commit_version: 3.2.0
