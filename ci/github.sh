#!/usr/bin/env bash
# The last step of action.yml: fetches what a shallow checkout lacks, then compares HEAD with BASE.
set -euf -o pipefail

fail() {
    echo "::error::git trace-diff: $1"
    exit 2
}

is_shallow() {
    [ "$(git rev-parse --is-shallow-repository)" = true ]
}

# Prints the id of a commit, branch or tag, which it fetches if need be.
resolve() {
    local name depth=
    for name in "$1" "origin/$1"; do
        git rev-parse --quiet --verify --end-of-options "$name^{commit}" && return
    done
    is_shallow && depth=--depth=1
    git fetch --quiet --no-tags $depth --end-of-options origin "$1" && git rev-parse 'FETCH_HEAD^{commit}'
}

# Whether every commit of the change is here, with its parents.
has_history() {
    is_shallow || return 0
    git merge-base "$base" "$head" > /dev/null || return 1
    ! grep -qFxf "$(git rev-parse --git-path shallow)" <(git rev-list "$base..$head")
}

remedy="give actions/checkout fetch-depth: 0, or set the input base"
[ -n "$BASE" ] || fail "this event has no base to compare with; set the input base"
head=$(resolve "$HEAD") || fail "cannot fetch the commit to check; $remedy"
if [[ $BASE =~ ^0+$ ]]; then
    # The push made the branch.
    BASE=$DEFAULT_BRANCH
fi
base=$(resolve "$BASE") || fail "cannot fetch the base; $remedy"

for depth in --depth=50 --depth=1000 --unshallow; do
    has_history && break
    git fetch --quiet --no-tags $depth origin "$base" "$head" || fail "cannot fetch the history; $remedy"
done

printf 'base=%s\nrange=%s\n' "$base" "$base...$head" >> "$GITHUB_OUTPUT"
# shellcheck disable=SC2086 # ARGS holds several words
exec git trace-diff --format github --config-from "$base" "$base...$head" $ARGS
