$title One of each statement
$ontext
Variables that are not;
$offtext
$eolcom #
$oninline
$if not set type $set type MINLP
$if not '%gams.u1%' == '' $include '%gams.u1%'
Sets s /1*3/;
Scalars a "price, per t" / 2 /, b;
b = sqrt(a*8) - 1;   # 3
Variable z objective;
Positive Variable x flow in m3 / up 9 /;
Negative Variable n;
Integer Variable k
Semicont Variable c;
Semiint Variable i;
Binary Variable y;
SOS2 Variables w(s);
Equations goal, link
   spare  not in the model;
goal.. z =e= a*x**2 /* inline */ + power(n + 1, 2) + abs(k - 2.4) + max(c, i, 1)
           + edist(x, y) - log10(1 + w('2'));
link.. x + c + i + w('1') + w('3') =g= b*exp[-y];
spare.. x =l= -1;
k.up = 5; c.lo = 2; c.up = 2*c.lo; i.lo = 3; i.up = 6; n.l = -1;
w.up('1') = 1; w.up('2') = 1; w.up('3') = 1;
$goto model
x.fx = 7;
$label model
Model m / all - spare /;
option optcr = 0, limrow = 0;
m.optfile = 1;
Solve m minimizing z using %type%;
Display x.l;
