format = 'png' # or 'pdf'
terminal(w, h) = format eq 'png' ? sprintf("set terminal pngcairo noenhanced size %d,%d font ',11'", w, h) \
    : sprintf("set terminal pdfcairo noenhanced size %g,%g font ',16' lw 1.3 dl 2", w / 96., h / 96.)
eval terminal(800, 560)
set output 'loops.'.format
set datafile separator comma
set grid lt 1 lw 1 lc rgb '#e8e8e8'
set offsets graph 0.04, graph 0.04, graph 0.04, graph 0.04
set autoscale fix
set key below height 1
set title 'A plate with a hole under reversed load'
set xlabel 'displacement of the top (mm)'
set ylabel 'force on the quarter (N)'
plot 'von-mises/history.csv' using (column('top.uy')):(column('top.fy')) \
         with lines lw 2 lc rgb '#808080' title 'von-mises', \
     'ddh-saturating/history.csv' using (column('top.uy')):(column('top.fy')) \
         with lines lw 2 lc rgb '#d55e00' title "ddh-saturating (this project's variant)"
