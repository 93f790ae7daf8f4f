format = 'png' # or 'pdf'
terminal(w, h) = format eq 'png' ? sprintf("set terminal pngcairo noenhanced size %d,%d font ',11'", w, h) \
    : sprintf("set terminal pdfcairo noenhanced size %g,%g font ',16' lw 1.3 dl 2", w / 96., h / 96.)
eval terminal(1200, 480)
set output 'bending.'.format
set datafile separator comma
set grid lt 1 lw 1 lc rgb '#e8e8e8'
do for [i=1:2] { set linetype i lw 2 pt 5 + 2 * (i - 1) lc rgb word('#0072b2 #d55e00', i) }
array places[2] = ['crown', 'flank']
percent(name) = 100 * column(name)

set multiplot layout 1,3 title 'A closed pipe under a steady pressure and cycles of bending'
unset key
set xlabel 'rotation of the grip (rad)'; set ylabel 'bending moment (N m)'
set xrange [-0.02:0.02]; set xtics 0.01
plot 'pipe/history.csv' using (column('top.rotation')):(column('top.moment') / 1000) with lines lt 1 lw 1

set autoscale x; set xtics 0.2
set xlabel 'axial strain at the crown (%)'; set ylabel 'hoop strain at the crown (%)'
plot 'pipe/history.csv' using (percent('crown.eps_cyl_zz')):(percent('crown.eps_cyl_tt')) with lines lt 1 lw 1

set key top left Left reverse samplen 2
set xtics autofreq; set xrange [0:*]; set offsets 0, 0, graph 0.2, 0
set xlabel 'cycle'; set ylabel 'largest hoop strain (%)'
plot for [i=1:2] 'pipe/cycles.csv' using (column('cycle')):(percent(places[i].'.eps_cyl_tt.max')) with linespoints lt i title places[i]
unset multiplot
