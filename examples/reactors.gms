$title Which reactors to build
* A plant must make 12 t/h of product in up to three reactors. Each has a fixed
* cost, a feed cost, and a yield that falls off as its feed rises.

Scalar demand "product needed, t/h" / 12 /;

Variable cost  total cost in k$ a day;
Positive Variables
    feed1  feed of the small reactor
    feed2  feed of the medium reactor
    feed3  feed of the large reactor;
Binary Variables build1, build2, build3;

Equations total, product, size1, size2, size3;

total..    cost =E= 4*build1 + 7*build2 + 13*build3
                  + 1.2*feed1 + 1.0*feed2 + 0.9*feed3
                  + 0.02*sqr(feed1 + feed2 + feed3);
product..  3*log(1 + feed1) + 4*log(1 + feed2) + 5*log(1 + feed3) =G= demand;
size1..    feed1 =L=  6*build1;
size2..    feed2 =L= 10*build2;
size3..    feed3 =L= 15*build3;

Model reactors / all /;
Solve reactors using MINLP minimizing cost;
