# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Completion for every sdi-* command. Options come from the command's own --help, and format
# names from sdi-ctl, so there is no second list to keep up to date.

_smpte_sdi_words() {
	local command=$1 word=$2 previous=$3 help
	help=$("$command" --help 2>/dev/null)
	[[ $command$previous != *sdi-net--interface ]] || previous=network-interface
	case $previous in
	network-interface) ls /sys/class/net ;;
	--format) sdi-ctl formats 2>/dev/null | awk '/^[0-9]/ { print $1 }' ;;
	--interface) echo 1.5g ;&
	--interfaces) sdi-ctl formats 2>/dev/null | grep -oP '^\S+@\K\S+' | sort -u ;;
	--device) compgen -G '/dev/smpte-sdi[0-9]*' ;;
	--*) grep -oP -- "${previous}[ =]\K[\w.-]+(\|[\w.-]+)+" <<<"$help" | tr '|' '\n' ;;
	*sdi-ctl) printf '%s\n' list status watch set formats payload-id ;;
	esac
	case $word in
	-*) grep -oE -- '--[a-z][a-z0-9-]*' <<<"$(grep -E '^ +-' <<<"$help")" ;;
	pat*) printf 'pattern:%s\n' bars checkfield position noise ;;
	esac
}

_smpte_sdi() {
	# Readline breaks words at ":", "@" and "=", which format names and options contain.
	local line=${COMP_LINE:0:COMP_POINT} word previous kept=''
	word=${line##*[[:space:]]}
	read -r -a previous <<<"${line%"$word"}"
	if [[ $word == --*=* ]]; then
		previous+=("${word%%=*}")
		word=${word#*=}
	fi
	[[ $word != *:* || $COMP_WORDBREAKS != *:* ]] || kept=${word%:*}:
	# The "@" itself stays part of the word that is replaced.
	[[ $word != *@* || $COMP_WORDBREAKS != *@* ]] || kept=${word%@*}
	mapfile -t COMPREPLY < <(compgen -W "$(_smpte_sdi_words "$1" "$word" "${previous[-1]}")" -- "$word")
	COMPREPLY=("${COMPREPLY[@]#"$kept"}")
}

complete -o default -F _smpte_sdi sdi-{analyze,capture,compliance,convert,ctl,loopback,net,play,sim}
