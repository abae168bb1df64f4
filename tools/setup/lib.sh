# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# What the set-up scripts share: messages, the cache, and a private view of Debian's archive.

: "${SDI_CACHE:=${XDG_CACHE_HOME:-$HOME/.cache}/smpte-sdi}"
[[ $SDI_CACHE == /* ]] || SDI_CACHE=$PWD/$SDI_CACHE
TOP=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
export SDI_CACHE TOP

note() {
	printf '  %-6s %s\n' SETUP "$*" >&2
}

die() {
	echo "${0##*/}: $*" >&2
	exit 2
}

as_root() {
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# quietly WHAT COMMAND...: shows a sign of life every half minute, and the output only on failure.
quietly() {
	local what=$1 log status=0 start=$SECONDS
	shift
	log=$(mktemp)
	note "$what"
	# Not part of a condition, which would switch off "set -e" inside COMMAND.
	set +e
	(set -e; "$@") 2>&1 </dev/null | tee "$log" | {
		local next=$((start + 30))
		while read -r -t 5 _ || (($? > 128)); do
			((SECONDS >= next)) || continue
			note "... $((SECONDS - start)) s: $what"
			next=$((SECONDS + 30))
		done
	}
	status=${PIPESTATUS[0]}
	set -e
	((status == 0)) || tail -n 30 "$log" >&2
	rm -f "$log"
	((status == 0)) || die "failed: $what"
}

# cached NAME COMMAND...: runs COMMAND in the empty folder $SDI_CACHE/NAME unless it has
# succeeded there before. One process does the work while the others wait, and what an
# interrupted run left is thrown away.
cached() {
	local dir=$SDI_CACHE/$1
	shift
	[[ ! -e $dir/.complete ]] || return 0
	mkdir -p "${dir%/*}"
	(
		if ! flock -n 9; then
			note "waiting for another process to prepare $dir"
			flock 9
		fi
		[[ ! -e $dir/.complete ]] || exit 0
		rm -rf "$dir"
		mkdir "$dir"
		cd "$dir" || exit
		"$@"
		touch "$dir/.complete"
	) 9>"$dir.lock"
}

# mirror SUITE: the address from which this machine takes that suite, if any.
mirror() {
	command -v apt-get >/dev/null ||
		die "this step takes files from Debian's archive, so it needs Debian 12 or a container of it"
	# shellcheck disable=SC2016
	apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
		awk -v suite="$1" '$1 == suite && !seen++ { print $2 }'
}

# archive_open SUITE: makes "archive" use fresh package lists in ./apt. Sources and kernels come
# through it, so that the system's own apt set-up stays as it is and no root is needed.
# ARCHIVE_TYPE=deb-src selects sources, and ARCHIVE_ARCH an architecture other than amd64.
archive_open() {
	local main security key=/usr/share/keyrings/debian-archive-keyring.gpg
	main=${DEBIAN_MIRROR:-$(mirror bookworm)}
	[[ $main ]] || die "apt has no source for Debian 12: set DEBIAN_MIRROR to a mirror's address"
	security=$(mirror bookworm-security)
	ARCHIVE=$PWD/apt
	mkdir -p "$ARCHIVE"/{lists/partial,cache/archives/partial,none}
	{
		echo "${ARCHIVE_TYPE:-deb} [signed-by=$key] $main $1 main"
		[[ $1 != bookworm || ! $security ]] ||
			echo "${ARCHIVE_TYPE:-deb} [signed-by=$key] $security bookworm-security main"
	} >"$ARCHIVE/sources.list"
	archive apt-get update -o APT::Update::Error-Mode=any
}

# archive apt-get|apt-cache ARGUMENT...
archive() {
	"$1" -o Dir::Etc::SourceList="$ARCHIVE/sources.list" -o Dir::Etc::SourceParts="$ARCHIVE/none" \
		-o Dir::State::Lists="$ARCHIVE/lists" -o Dir::State::Status=/dev/null \
		-o Dir::Cache="$ARCHIVE/cache" -o APT::Sandbox::User="$(id -un)" \
		-o APT::Architecture="${ARCHIVE_ARCH:-amd64}" -o APT::Architectures="${ARCHIVE_ARCH:-amd64}" \
		-o Acquire::Languages=none -o Acquire::Retries=3 "${@:2}"
}

# depends PACKAGE PATTERN: what PACKAGE depends on, of the names that match.
depends() {
	archive apt-cache depends "$1" | awk -v want="$2" '/Depends:/ && $2 ~ want { print $2 }'
}

# unpack PACKAGE...: downloads packages and extracts them into ./root. Nothing is installed.
unpack() {
	local deb
	archive apt-get download "$@"
	for deb in ./*.deb; do
		dpkg -x "$deb" root
		rm "$deb"
	done
}
