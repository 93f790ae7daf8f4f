# The tutorial's ratchet, and the hardening that goes with it. Run in the folder of results.
format = 'png' # or 'pdf'
width = 1200; height = 480
set encoding utf8
if (format eq 'png') { set terminal pngcairo noenhanced rounded size width, height font ',13' } \
else { set terminal pdfcairo noenhanced size width / 96., height / 96. font ',16' }
set output 'thousand-cycles.'.format
set datafile separator comma
set datafile columnheaders
set grid lt 1 lc rgb '#e8e8e8'
set xlabel 'cycle'
table = 'ratcheting/cycles.csv'
mean(name) = (column(name.'.min') + column(name.'.max')) / 2
computed(value) = column('computed') > 0 ? value : NaN
set multiplot layout 1,2

set title 'The tube grows longer and narrower'
set ylabel 'mean strain at the gauge (%)'
set key top left Left reverse samplen 2
plot table using 'cycle':(100 * mean('gauge.strain')) with lines lw 2 lc rgb '#0072b2' title 'axial', \
     table using 'cycle':(100 * mean('gauge.hoop_strain')) with lines lw 2 lc rgb '#d55e00' title 'hoop', \
     table using 'cycle':(computed(100 * mean('gauge.strain'))) with points pt 6 lc rgb '#000000' title 'computed cycles'

set title 'Its loop of torsion hardens, and then settles'
set ylabel 'peak shear stress (MPa)'
set logscale x
set offsets 0, 0, graph 0.05, 0
unset key
plot table using 'cycle':'gauge.shear_stress.max' with lines lw 2 lc rgb '#009e73', \
     table using 'cycle':(computed(column('gauge.shear_stress.max'))) with points pt 6 lc rgb '#000000'
unset multiplot
