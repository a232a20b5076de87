# Bash completion for dosette.

_dosette_offer() {
    mapfile -t COMPREPLY < <(compgen "$@" -- "$word")
}

_dosette() {
    local word=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]}
    local machine="--help --dir --drive --disk --memory --log --accel --gdb"
    local settings="DPMI_MEMORY_LIMIT= DPMI_VERSION= DPMI_DOS_API= DPMI_NULL_GUARD= DPMI_KEEP_HANDLES= DPMI_CLI_TIMEOUT=
        XMS_MEMORY_LIMIT= EMS_MEMORY_LIMIT= DOS_VERSION= DOS_LONG_NAMES= DOS_PRINTER= DOS_BACKGROUND_EXECUTION=
        SESSION_CONTROL= START_LIMIT= KEYBOARD_LAYOUT= VIDEO_PLANE_MAPPING= TRACE="
    COMPREPLY=()

    # Bash makes a word of the = in --dir=DIR and in --drive D=DIR.
    if [[ $word == = ]]; then
        word=
    elif [[ $option == = ]]; then
        option=${COMP_WORDS[COMP_CWORD - 2]}
    fi

    case ${COMP_WORDS[1]},$option in
    *,--dir | *,[A-Ya-y]) compopt -o filenames 2>/dev/null; _dosette_offer -d ;;
    *,--disk | *,--config | *,--log | *,-o | *,--output) compopt -o filenames 2>/dev/null; _dosette_offer -f ;;
    *,--accel) _dosette_offer -W "auto kvm tcg exact" ;;
    *,--set) compopt -o nospace 2>/dev/null; _dosette_offer -W "$settings" ;;
    *,--drive | *,--env | *,--memory | *,--timeout) ;;
    *,"${COMP_WORDS[0]}") _dosette_offer -W "run start iso --help --version" ;;
    run,*) _dosette_offer -W "$machine --env --set --timeout" ;;
    start,*) _dosette_offer -W "$machine --config --terminal" ;;
    iso,*) _dosette_offer -W "--help --dir --config --output -o" ;;
    esac
}

complete -F _dosette dosette
