set terminal pngcairo noenhanced size 800,560 font ',11'
set output 'loops.png'
set datafile separator comma
set grid
set offsets graph 0.04, graph 0.04, graph 0.04, graph 0.04
set autoscale fix
set key below height 1
set title 'A plate with a hole under reversed load'
set xlabel 'displacement of the top (mm)'
set ylabel 'force on the quarter (N)'
plot 'von-mises/history.csv' using ($3 <= 1 ? 0.05 * $3 : $3 <= 2 ? 0.15 - 0.1 * $3 : 0.1 * $3 - 0.25):(column('top.fy')) \
         with lines lw 2 lc rgb '#808080' title 'von-mises', \
     'ddh-saturating/history.csv' using ($3 <= 1 ? 0.05 * $3 : $3 <= 2 ? 0.15 - 0.1 * $3 : 0.1 * $3 - 0.25):(column('top.fy')) \
         with lines lw 2 lc rgb '#d55e00' title "ddh-saturating (this project's variant)"
