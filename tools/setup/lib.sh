# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# What the set-up scripts share: messages, the cache, and downloads from package archives.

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

has_apt() {
	command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

# apt_sources SUFFIX ARGUMENT: the addresses from which apt takes this release, other than discs.
apt_sources() {
	local codename
	codename=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
	# shellcheck disable=SC2016
	apt-get indextargets --format '$(RELEASE) $(REPO_URI)' "$2" |
		awk -v want="^($codename|(old)*stable)$1\$" \
			'$1 ~ want && $2 !~ /^cdrom:/ && !seen[$2]++ { print $2 }'
}

# mirror [-security]: the address of Debian's archive, or of its security archive. DEBIAN_MIRROR
# and DEBIAN_SECURITY_MIRROR give them. On Debian they default to those that apt uses.
mirror() {
	local given=${DEBIAN_MIRROR:-} found
	[[ ! ${1:-} ]] || given=${DEBIAN_SECURITY_MIRROR:-}
	if [[ $given ]]; then
		echo "$given"
	elif has_apt && grep -qx ID=debian /etc/os-release; then
		# Other vendors name their suites "stable" or "bookworm" too. The origin tells them
		# apart, but apt is slow to find it, and can only while it has package lists.
		mapfile -t found < <(apt_sources "${1:-}" --no-release-info)
		((${#found[@]} < 2)) ||
			mapfile -t found < <(apt_sources "${1:-}" 'Origin: Debian'; echo "${found[0]}")
		[[ ! ${found[0]:-} ]] || echo "${found[0]}"
	fi
}

# The calls below download through package lists of their own, in ./apt. So the system's apt set-up
# stays as it is, and they need no root.
archive_prepare() {
	ARCHIVE=$PWD/apt
	ARCHIVE_OPTIONS=()
	mkdir -p "$ARCHIVE"/{lists/partial,cache/archives/partial,none}
}

# archive_open_own: makes "archive" use the machine's own sources.
archive_open_own() {
	archive_prepare
	archive apt-get update || note "apt could not refresh all of its package lists"
}

# archive_open SUITE: makes "archive" use that suite of Debian, whatever this system is.
# ARCHIVE_TYPE='deb deb-src' adds sources, and ARCHIVE_ARCH an architecture other than amd64.
archive_open() {
	local main security type arch=${ARCHIVE_ARCH:-amd64}
	local key=/usr/share/keyrings/debian-archive-keyring.gpg
	has_apt || die "this step downloads with apt: run it on Debian or Ubuntu, or in a container of one"
	main=$(mirror)
	security=$(mirror -security)
	[[ $main ]] ||
		die "this step takes files from Debian's archive, which apt has no source for:" \
			"set DEBIAN_MIRROR and DEBIAN_SECURITY_MIRROR to the addresses of mirrors"
	archive_prepare
	for type in ${ARCHIVE_TYPE:-deb}; do
		echo "$type [signed-by=$key] $main $1 main"
		[[ $1 != bookworm || ! $security ]] ||
			echo "$type [signed-by=$key] $security $1-security main"
	done >"$ARCHIVE/sources.list"
	ARCHIVE_OPTIONS=(-o Dir::Etc::SourceList="$ARCHIVE/sources.list"
		-o Dir::Etc::SourceParts="$ARCHIVE/none" -o Dir::Etc::Preferences=/dev/null
		-o Dir::Etc::PreferencesParts="$ARCHIVE/none" -o APT::Default-Release=
		-o APT::Architecture="$arch" -o APT::Architectures="$arch")
	archive apt-get update -o APT::Update::Error-Mode=any
}

# archive apt-get|apt-cache ARGUMENT...
archive() {
	"$1" -o Dir::State::Lists="$ARCHIVE/lists" -o Dir::State::Status=/dev/null \
		-o Dir::Cache="$ARCHIVE/cache" -o APT::Sandbox::User="$(id -un)" \
		-o Acquire::Languages=none -o Acquire::Retries=3 "${ARCHIVE_OPTIONS[@]}" "${@:2}"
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
