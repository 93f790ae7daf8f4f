format = 'png' # or 'pdf'
terminal(w, h) = format eq 'png' ? sprintf("set terminal pngcairo noenhanced size %d,%d font ',11'", w, h) \
    : sprintf("set terminal pdfcairo noenhanced size %g,%g font ',16' lw 1.3 dl 2", w / 96., h / 96.)
eval terminal(1200, 520)
set output 'paths.'.format
set datafile separator comma
set grid lt 1 lw 1 lc rgb '#e8e8e8'
set offsets graph 0.04, graph 0.04, graph 0.04, graph 0.04
set autoscale fix
unset key
set linetype 1 lc rgb '#0072b2' lw 2
set multiplot layout 1,2
set title 'The stress on a circular strain path'
set xlabel 'axial stress (MPa)'; set ylabel 'sqrt(3) times shear stress (MPa)'
set xtics 200
set size ratio -1
plot 'circle/history.csv' using (column('gauge.stress')):(sqrt(3) * column('gauge.shear_stress')) with lines
set title 'Ratcheting at an axial stress of 80 MPa'
set xlabel 'axial strain (%)'; set ylabel 'shear strain (%)'
set xtics auto
set size noratio
plot 'ratcheting/history.csv' using (100 * column('gauge.strain')):(100 * column('gauge.shear_strain')) with lines
unset multiplot
