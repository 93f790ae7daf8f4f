format = 'png' # or 'pdf'
terminal(w, h) = format eq 'png' ? sprintf("set terminal pngcairo noenhanced size %d,%d font ',11'", w, h) \
    : sprintf("set terminal pdfcairo noenhanced size %g,%g font ',16' lw 1.3 dl 2", w / 96., h / 96.)
set encoding utf8
set datafile separator comma
set grid lt 1 lw 1 lc rgb '#e8e8e8'
set key below height 1
do for [i=1:5] { set linetype i lw 2 lc rgb word('#808080 #0072b2 #009e73 #e69f00 #d55e00', i) }
law(i) = word('printed saturating', i)
label(i) = i == 1 ? "ddh with the paper's parameters" : "ddh-saturating (this project's variant), A2 = 0.6"

eval terminal(1200, 880)
set output 'variables.'.format
set multiplot layout 2,2
set xlabel 'step of 5e-5 in strain'
set offsets graph 0.04, graph 0.04, graph 0.04, graph 0.04
set autoscale fix
array columns[4] = ['sig_xx', 'k', 'alpha_xx', 'r_xx']
array words[4] = ['axial stress (MPa)', 'size of the surface, k (MPa)', 'axial back-stress (MPa)', 'axial distortion, r']
do for [n=1:4] {
    set ylabel words[n]
    plot for [i=1:2] law(i).'/history.csv' using (column('eps_xx') / 5e-5):(column(columns[n])) with lines lt 3 * i - 1 dt i title label(i)
}
unset multiplot
unset offsets

# Two panels of equal scales side by side, with one legend below both. A von Mises surface is a circle in them.
eval terminal(1200, 540)
set size ratio -1
set xlabel 'axial stress σ (MPa)'; set ylabel 'shear stress √3 τ (MPa)'
set xtics 100; set ytics 100
set key at screen 0, 0 Left reverse samplen 3 # each entry has a place of its own
panels = 'set multiplot layout 1,2 margins 0.07, 0.985, 0.17, 0.94 spacing 0.08, 0'

set output 'surfaces.'.format
eval panels
set xrange [-160:400]; set yrange [-230:230]
files = 'initial 0.1-percent 0.3-percent 0.6-percent 1-percent'
array strains[5] = ['initial', 'ε = 0.1 %', 'ε = 0.3 %', 'ε = 0.6 %', 'ε = 1 %']
do for [i=1:2] {
    set title '('.word('a b', i).') '.label(i)
    # The second pass joins the last of the 180 points to the first.
    plot for [n=1:5] for [stride=1:179:178] law(i).'/surface-'.word(files, n).'.csv' skip 1 every stride using 1:(sqrt(3) * $2) \
        with lines lt n dt 1 + (n == 1) title (stride == 1 && i == 1 ? strains[n] : '') at 0.1 + 0.13 * n, 0.035
}
unset multiplot

set output 'claims.'.format
eval panels
set xrange [-230:430]; set yrange [-270:270]
models = 'von-mises complete r-model ddh ddh-saturating'
name(i) = word(models, i).(i == 4 ? ' (from r0)' : i == 5 ? " (this project's variant)" : '')
do for [case in 'without with'] {
    set title (case eq 'with' ? '(b) With one: DDH flattens the rear, the r-model stays round' \
                              : '(a) No back-stress: the complete model stays von Mises, DDH distorts')
    plot for [i=1:5] for [stride=1:359:358] case.'/'.word(models, i).'/surface-pulled.csv' skip 1 every stride using 1:(sqrt(3) * $2) \
        with lines lt i lw (i == 1 ? 5 : 2) dt 1 + (i == 5) title (stride == 1 && case eq 'with' ? name(i) : '') at 0.02 + 0.14 * i, 0.035
}
unset multiplot
