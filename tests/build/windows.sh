#!/usr/bin/env bash
# Runs the Windows command under Wine, beside this system's own. Usage: windows.sh HYBRIDSCAN.EXE HYBRIDSCAN
set -euo pipefail
windows=$(realpath "$1")
native=$(realpath "$2")
data=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../../examples/data")
work=$(mktemp -d)
export WINEPREFIX=$work/wine WINEDEBUG=-all LC_ALL=C.UTF-8
trap 'wineserver --kill || true; rm -rf "$work"' EXIT
cd "$work"
wineboot --init 2>/dev/null

fail() { echo "Windows: $1" >&2 && exit 1; }

# The means of two summaries differ by under five Monte Carlo errors.
agree() {
  paste -d, <(grep -v '^"' "$1") <(grep -v '^"' "$2") |
    awk -F, 'NR > 1 { ++rows; wrong += $1 != $11 || ($2 - $12)^2 > 25 * ($7^2 + $17^2) } END { exit wrong || !rows }'
}

# Its letters are in no one code page.
folder='données Łódź 数据'
mkdir "$folder"
sed '1s/Days/Journée/' "$data/sleepstudy.csv" >"$folder/sommeil é.csv"
model=(fit "$folder/sommeil é.csv" 'Reaction ~ Journée + (Journée | Subject)' --family t --draws 500 --quiet)
"$native" "${model[@]}" --output expected
instructions() { grep '"vector_instructions"' "$1/run.json"; }
for path in avx2 portable widest; do
  HYBRIDSCAN_SIMD=$path wine "$windows" "${model[@]}" --output "$folder/résultat" --overwrite
  agree expected/summary.csv "$folder/résultat/summary.csv" || fail "the $path path has another posterior"
done
[[ $(instructions expected) == $(instructions "$folder/résultat") ]] || fail "it does not use the widest vectors"
diff <(ls expected) <(ls "$folder/résultat") || fail "a run's folder has other files"
wine "$windows" predict "$folder/résultat" "$folder/sommeil é.csv" --output "$folder/prévu.csv"
wine "$windows" summarize "$folder/résultat/draws.csv" --output "$folder/résumé" --quiet
agree "$folder"/{résultat,résumé}/summary.csv || fail "summarize reads other draws"
(($(wc -l <"$folder/prévu.csv") == 181)) || fail "predict wrote other rows"

for encoding in windows-1252 UTF-16; do
  iconv -f UTF-8 -t "$encoding" "$folder/sommeil é.csv" |
    wine "$windows" fit - 'Reaction ~ Journée' --encoding "$encoding" --draws 200 >printed 2>/dev/null
  grep -q 'beta\[Journée\]' printed || fail "$encoding is misread"
done

long=(fit "$data/stackloss.csv" 'y ~ .' --family t --chains 2 --draws 4000 --thin 500 --quiet)
wine "$windows" "${long[@]}" --output unbroken
for signal in INT KILL; do
  run=$folder/arrêt$signal
  # A job in the background would ignore SIGINT.
  env --default-signal=INT wine "$windows" "${long[@]}" --output "$run" --checkpoint-seconds 0.1 2>errors &
  until [[ -s $run/checkpoint.bin ]]; do
    kill -0 $! && sleep 0.1
  done
  kill -STOP $!
  ! wine "$windows" resume "$run" 2>refusal && grep -q 'another hybridscan is writing' refusal || fail "the folder is not locked"
  kill -CONT $! && kill -$signal $!
  ! wait $! && [[ ! -e $run/draws.csv ]] || fail "SIG$signal does not stop a run"
  [[ $signal == KILL ]] || grep -q 'interrupted, and is saved' errors || fail "an interrupt is not caught"
  wine "$windows" resume "$run" --quiet
  cmp unbroken/draws.csv "$run/draws.csv" || fail "a run resumes with other draws after SIG$signal"
done
echo "Windows: all checks pass"
