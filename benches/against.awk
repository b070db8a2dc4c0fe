# The table of `benches/run against`, from lines of a figure's name, a tab and its value.

BEGIN { FS = "\t" }

# Keeps the values of each figure sorted.
NF == 2 {
    if (!($1 in is_known)) { is_known[$1]; names[++figures] = $1 }
    for (at = ++count[side, $1]; at > 1 && value[side, $1, at - 1] > $2 + 0; at--)
        value[side, $1, at] = value[side, $1, at - 1]
    value[side, $1, at] = $2 + 0
}

function median(side, name) { return value[side, name, int((count[side, name] + 1) / 2)] }

END {
    printf "\n| median | at %s | now | now over then |\n| --- | --- | --- | --- |\n", commit
    for (at = 1; at <= figures; at++) {
        old = median("old", names[at])
        new = median("new", names[at])
        printf "| %s | %.6g | %.6g | %s |\n", names[at], old, new, old ? sprintf("%.3f", new / old) : ""
    }
}
