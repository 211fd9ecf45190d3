# shellcheck shell=bash
# Bash completion for tlmtrace. The command itself says what may come next.

_tlmtrace() {
    local answer
    mapfile -t answer < <("${1/#\~/$HOME}" --complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
    COMPREPLY=()
    case ${answer[0]:-files} in
    words)
        COMPREPLY=("${answer[@]:1}")
        ;;
    command*)
        if declare -F _command_offset >/dev/null; then
            _command_offset "${answer[0]#command }"
        else
            compopt -o default
        fi
        ;;
    files)
        compopt -o default
        ;;
    esac
}

complete -F _tlmtrace tlmtrace
