# A GitLab job that checks each merge request. docs/ci.md shows how to include it.
trace-diff:
  image: rust:1.95
  rules:
    - if: $CI_MERGE_REQUEST_DIFF_BASE_SHA
  cache:
    key: trace-diff-$TRACE_DIFF_REVISION
    paths: [.trace-diff-tool/]
    when: always
  before_script:
    - export PATH="$PATH:$CI_PROJECT_DIR/.trace-diff-tool/bin"
    # Cargo runs outside the checkout, whose own Cargo settings must not apply.
    - |
      command -v git-trace-diff || (
        cd / && cargo install --locked --root "$CI_PROJECT_DIR/.trace-diff-tool" \
          --git "${TRACE_DIFF_REPOSITORY:?set it to the git URL of git-trace-diff}" \
          --rev "${TRACE_DIFF_REVISION:?set it to a tag or commit of git-trace-diff}"
      )
  script:
    - |
      base=$CI_MERGE_REQUEST_DIFF_BASE_SHA
      head=${CI_MERGE_REQUEST_SOURCE_BRANCH_SHA:-$CI_COMMIT_SHA}
      shallow=$(git rev-parse --git-path shallow)
      for depth in --depth=200 --unshallow; do
        [ -s "$shallow" ] || break
        if git merge-base --is-ancestor "$base" "$head" 2> /dev/null; then
          git rev-list "$base..$head" | grep -Fxf "$shallow" > /dev/null || break
        fi
        git fetch --quiet --no-tags $depth origin "$base" "$head"
      done
    # The log comes first, and a broken rule fails the job only once the report is written.
    - |
      set -f
      git trace-diff --no-pager --config-from "$base" "$base..$head" $TRACE_DIFF_ARGS || [ $? = 1 ]
      git trace-diff --format gitlab --config-from "$base" "$base..$head" $TRACE_DIFF_ARGS > trace-diff.json
  artifacts:
    when: always
    reports:
      codequality: trace-diff.json
