g3 1 1 0	# one of each segment
 4 2 2 1 0	# variables, constraints, objectives, ranges, equalities
 1 1
 0 0
 2 2 2
 0 0 0 1
 0 1 1 0 0
 5 3
 0 0
 1 0 0 0 0
S0 2 sosno
0 -1
2 -1
S4 2 ref
0 2.5
2 1.5
S1 1 lazy
1 1
V4 1 0	# 2 x0 + x1^2
0 2
o5
v1
n2
C0
o54
3
o44
v4
o64
2
n-1
n1
n3
v0
o12
2
v0
s3
C1
l7
O0 1
o1
o3
v4
n4
o39
v1
O1 0
n0
d1
0 1
x2
1 4
3 -2
r
0 -1 1e3
2 0.5
b
0 0 5
0 1 9
0 -1 8
4 -2
k3
2
3
4
J1 3
0 1.5
2 -1
3 0.1
J0 2
0 0
1 0
G0 2
0 1
3 -3
G1 1
2 1
