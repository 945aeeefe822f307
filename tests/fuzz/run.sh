#!/usr/bin/env bash
# Fuzzes one reader, starting from the project's own files.
# Usage: run.sh BUILD_FOLDER [LIBFUZZER_FLAG...] -- table|formula|checkpoint
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
build=$1
reader=${*: -1}
corpus=$build/corpus/$reader
mkdir -p "$corpus"
case $reader in
  table)
    printf 'Title\r\n"";y;x;f;g\r\n1;1,5;2;"a";1\r\n2;NA;3;b;2\r\n3;4;5;b;2\r\n' >"$corpus/spreadsheet"
    printf '# c\nlp__,.chain,.iteration,b.1\n1,1,1,2\n# Adaptation terminated\n1,2,1,inf\n' >"$corpus/draws"
    printf 'y x  f g\n"1" 1.5 20240131 2024-01-31 1.0\n"2" NA "3" 12%% 01\n' >"$corpus/spaces"
    printf '# save_warmup = 1\n# num_warmup = 1\nlp__,stepsize__,divergent__,b.1\n1,2,0,2\n1,1,1,3\n' >"$corpus/warmup"
    printf 'chain,draw,log_p__,log_g__,b.1\n0,0,0,0,2\n0,1,1,1,3\n' >"$corpus/variational"
    printf ';X1;b\n1;1;0,5\nb;0,5;2\n' >"$corpus/covariance"
    printf '# y x f g\n1,234.5 31/01/24 Male 1\n# note\n2 1-Feb-24 male 1.0\n#3 4 a 2\n' >"$corpus/hashes"
    printf 'y;x;f;g\n1.234,5;2024-01-31T09:05:00Z;"6\\" pot";1\n2;-;"a;2\n3;4;b";#DIV/0!\n' >"$corpus/quotes"
    printf 'f,y,x,g\na,1,-99,1\nb,2,-99,1\nc,3,-99,2\nd,4,1,2\ne,5,2,2\nTotal,15,-294,3\n' >"$corpus/totals"
    printf 'y,x,f,g\n1,1/31/2024 9:05 PM,a\xC2\xA0b,e\xCC\x81\n2,3/1/2024,A b,\xC3\xA9\n' >"$corpus/dates"
    printf 'chain,draw,i,.log_weight,accept_stat__\n0,0,0,1,0\n0,0,1,2,0\n0,2,0,3,0\n' >"$corpus/long"
    ;;
  formula)
    echo '0+x*f-`c`+(x||g/f)+.:(x+g)' >"$corpus/terms"
    echo 'x+(x*f|g)+(0+f||g:c)' >"$corpus/slopes"
    echo '(x+f)^2/g+log(x)%in%c+factor(g):scale(-x^2)+(1|as.factor(x))' >"$corpus/calls"
    echo 'sqrt(y)/x~.' >"$corpus/response"
    echo 'cbind(y,5-y)~f+offset(log(x))' >"$corpus/trials"
    echo 'Surv(y,f=="a")~offset(g)+(1|c)' >"$corpus/censored"
    echo '+(x+g)**2+-1- -TRUE+I(x*FALSE>"2024-01-31")' >"$corpus/signs"
    echo 'f~x' >"$corpus/labels"
    echo 'I(!(f=="a")&x/2>=1e-1|g!=2)|f' >"$corpus/comparisons"
    ;;
  checkpoint) cp "$here"/../models/stored/*.bin "$corpus/" ;;
esac
if "$build/bin/fuzz_$reader" "${@:2:$#-3}" -timeout=20 -artifact_prefix="$build/" "$corpus" 2>"$corpus.log"; then
  echo "$reader: $(tail -n 1 "$corpus.log")"
else
  tail -n 60 "$corpus.log"
  exit 1
fi
