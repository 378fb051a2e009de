# Bash completion for aggprctl. It reads the program's own --help, so it knows every command.

_aggprctl() {
    local program=${1/#\~/$HOME} current=$2 previous=$3 command='' word commands help i
    local -a name
    COMPREPLY=()
    commands=$("$program" --help 2>/dev/null | sed -nE 's/^  ([a-z]+( [a-z]+)?)  .*/\1/p')

    for ((i = 1; i < COMP_CWORD; i++)); do
        word=${COMP_WORDS[i]}
        if [[ $word == -s || $word == --socket ]]; then
            ((++i))
            # Bash makes three words of --socket=PATH.
            [[ ${COMP_WORDS[i]} != = ]] || ((++i))
        elif [[ $word != -* ]] && ! grep -qxFe "$command" <<<"$commands"; then
            command+=${command:+ }$word
        fi
    done
    [[ $previous != -s && $previous != --socket ]] || return 0

    if grep -qxFe "$command" <<<"$commands"; then
        read -ra name <<<"$command"
        help=$("$program" "${name[@]}" --help 2>/dev/null)
        word=$(awk -v option="$previous" '/^  --/ && $1 == option && $2 ~ /\|/ { print $2 }' \
            <<<"$help" | tr '|' ' ')
        if [[ $current == -* ]]; then
            word="--help $(sed -nE 's/^  (--[a-z0-9-]+).*/\1/p' <<<"$help")"
        fi
    elif [[ $current == -* ]]; then
        word="--socket --json --version --help"
    else
        word=$(awk -v first="$command" 'first == "" { print $1 } $1 == first { print $2 }' \
            <<<"$commands" | sort -u)
    fi
    mapfile -t COMPREPLY < <(compgen -W "$word" -- "$current")
}

# Where there is nothing to offer, file names are completed.
complete -o default -F _aggprctl aggprctl
