format = 'png' # or 'pdf'
terminal(w, h) = format eq 'png' ? sprintf("set terminal pngcairo noenhanced size %d,%d font ',12'", w, h) \
    : sprintf("set terminal pdfcairo noenhanced size %g,%g font ',17' lw 1.3 dl 2", w / 96., h / 96.)
eval terminal(1000, 1040)
set output 'polycrystal.'.format
set encoding utf8
set datafile separator comma
set grid lt 1 lw 1 lc rgb '#e8e8e8'
models = 'von-mises r-model alpha-model ddh-saturating cross'
array labels[5] = ['von-mises', 'r-model', 'alpha-model', "ddh-saturating (this project's variant)", 'the same with cross']
array dashes[5] = [2, 4, 3, 1, 1]
do for [m=1:5] { set linetype m lw 2 lc rgb word('#808080 #009e73 #cc79a7 #0072b2 #d55e00', m) dt dashes[m] }
array legend_x[5] = [0.15, 0.41, 0.41, 0.61, 0.61]
array legend_y[5] = [0.02, 0.045, 0.02, 0.045, 0.02]
prestrains = 'T05 T20 S10 TS'
array titles[4] = ['(a) Tension to 0.5 %: fitted', '(b) Tension to 2 %: fitted', \
    '(c) Shear to γ = 1 %: predicted', '(d) Tension, then shear: predicted']
array middle_x[4] = [100, 150, 0, 80]
array middle_y[4] = [0, 0, 110, 45]
reach = 175 # every panel spans twice this, both ways

set multiplot layout 2,2 margins 0.09, 0.98, 0.13, 0.96 spacing 0.09, 0.1
set size ratio -1
set xtics 100; set ytics 100
set xlabel 'axial stress σ (MPa)'; set ylabel 'shear stress √3 τ (MPa)'
set key at screen 0, 0 Left reverse samplen 3 # each entry has a place of its own
do for [n=1:4] {
    set title titles[n] offset 0, -0.6
    set xrange [middle_x[n] - reach:middle_x[n] + reach]
    set yrange [middle_y[n] - reach:middle_y[n] + reach]
    # The second pass joins the last of the 120 points to the first. The fit's first test is the curve.
    plot for [m=1:5] for [stride=1:119:118] word(models, m).'/'.word(prestrains, n).'/probe-surface.csv' skip 1 every stride \
            using 1:(sqrt(3) * $2) with lines lt m title (n == 1 && stride == 1 ? labels[m] : '') at legend_x[m], legend_y[m], \
        sprintf('von-mises/fit/test-%d.csv', n + 1) using (column('sig_xx')):(sqrt(3) * column('sig_xy')) \
            with points pt 7 ps 1.3 lc rgb 'black' title (n == 1 ? 'polycrystal, computed' : '') at 0.15, 0.045
}
unset multiplot
