name: git trace-diff
description: Shows what a change to C code now does differently, and checks the rules in .trace-diff.yml
inputs:
  base:
    description: >-
      The commit, branch or tag to compare with. By default it is the base of the pull request or
      merge group, or what the branch held before the push.
    default: ""
  args:
    description: More flags, separated by spaces.
    default: ""
outputs:
  base:
    description: The commit whose configuration applied.
    value: ${{ steps.compare.outputs.base }}
  range:
    description: What was compared, as BASE...HEAD.
    value: ${{ steps.compare.outputs.range }}
runs:
  using: composite
  steps:
    # These run in the action's own folder, where the checkout's Cargo settings do not apply.
    - id: source
      shell: bash
      working-directory: ${{ github.action_path }}
      run: |
        hash=$(find Cargo.* hooks src -type f | sort | xargs cat | git hash-object --stdin)
        echo "hash=$hash" >> "$GITHUB_OUTPUT"
    - uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/trace-diff
        key: trace-diff-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.hash }}
    - shell: bash
      working-directory: ${{ github.action_path }}
      run: |
        root=$RUNNER_TEMP/trace-diff
        PATH=$root/bin:$PATH command -v git-trace-diff || cargo install --locked --path . --root "$root"
        echo "$root/bin" >> "$GITHUB_PATH"
    - id: compare
      shell: bash
      env:
        BASE: ${{ inputs.base || github.event.pull_request.base.sha || github.event.merge_group.base_sha || github.event.before }}
        HEAD: ${{ github.event.pull_request.head.sha || github.sha }}
        DEFAULT_BRANCH: ${{ github.event.repository.default_branch }}
        ARGS: ${{ inputs.args }}
      run: bash "$GITHUB_ACTION_PATH/ci/github.sh"
