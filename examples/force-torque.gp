format = 'png' # or 'pdf'
terminal(w, h) = format eq 'png' ? sprintf("set terminal pngcairo noenhanced size %d,%d font ',11'", w, h) \
    : sprintf("set terminal pdfcairo noenhanced size %g,%g font ',16' lw 1.3 dl 2", w / 96., h / 96.)
eval terminal(1200, 480)
set output 'force-torque.'.format
set datafile separator comma
set grid lt 1 lw 1 lc rgb '#e8e8e8'
set offsets graph 0.04, graph 0.04, graph 0.04, graph 0.04
set autoscale fix
set key below height 1
set multiplot layout 1,2
law(i) = i == 1 ? 'printed' : 'saturating'
label(i) = i == 1 ? 'ddh as printed, from r0' : "ddh-saturating (this project's variant)"
set linetype 1 lc rgb '#0072b2' lw 2
set linetype 2 lc rgb '#d55e00' lw 2

set title 'Tension, then relaxation under twist, then unloading'
set xlabel 'elongation (mm)'; set ylabel 'force (kN)'
plot for [i=1:2] law(i).'/history.csv' using (column('top.displacement')):(column('top.force') / 1e3) with lines title label(i)
set title 'Torsion at held elongation, then unloading'
set xlabel 'twist (rad)'; set ylabel 'torque (N m)'
plot for [i=1:2] law(i).'/history.csv' using (column('top.twist')):(column('top.torque') / 1e3) with lines title label(i)
unset multiplot
