format = 'png' # or 'pdf'
terminal(w, h) = format eq 'png' ? sprintf("set terminal pngcairo noenhanced size %d,%d font ',11'", w, h) \
    : sprintf("set terminal pdfcairo noenhanced size %g,%g font ',16' lw 1.3 dl 2", w / 96., h / 96.)
eval terminal(1200, 560)
set output 'ratcheting.'.format
set datafile separator comma
set grid
do for [i=1:3] { set linetype i lw 2 lc rgb word('#0072b2 #d55e00 #009e73', i) }
array recoveries[3] = ['armstrong-frederick', 'ohno-wang', 'radial']
array names[3] = ['Armstrong-Frederick', 'Ohno-Wang, m = 5', 'radial recovery, delta = 0.1']
array models[2] = ['von-mises', 'ddh-saturating']
folder(i, m) = models[m].'/'.recoveries[i]

set multiplot layout 1,2 title "An axial stress of 60 MPa under cycles of shear. Dashed: with distortion (ddh-saturating, this project's variant)"
set key top left Left reverse
set xlabel 'cycle'; set ylabel 'largest axial strain (%)'
plot for [m=1:2] for [i=1:3] folder(i, m).'/cycles.csv' using (column('cycle')):(100 * column('eps_xx.max')) \
    with lines lt i dt m title (m == 1 ? names[i] : '')

unset key
set label 'The blue loops lie under the green.' at graph 0.03, graph 0.95
set xlabel 'engineering shear strain in the last cycle (%)'; set ylabel 'shear stress (MPa)'
stats folder(1, 1).'/history.csv' using 'time' nooutput
plot for [m=1:2] for [i=1:3] folder(i, m).'/history.csv' every ::(STATS_records - 41) \
    using (200 * column('eps_xy')):(column('sig_xy')) with lines lt i dt m
unset multiplot
