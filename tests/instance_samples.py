"""A small file in each format."""

TSP = """NAME : five
COMMENT : A square, and a spot above it
TYPE : TSP
DIMENSION : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30.5 0
3 30.5 40.25
4 0 40.25
5 15 1060
EOF
"""

ATSP = """NAME: ring
TYPE: ATSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
9999 1 8 9
7 9999 2 9
8 9 9999 3
4 9 8 9999
EOF
"""

VRPLIB = """NAME : loads
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 0 30
3 40 30
4 40 0
DEMAND_SECTION
1 0
2 6
3 4
4 6
DEPOT_SECTION
1
-1
EOF
"""

# Only truncated distances reach customer 1 by 1.4, and customer 2 by 12.8.
SOLOMON = """TIGHT

VEHICLE
NUMBER     CAPACITY
  2         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0    100      0
    1      1      1     10      0    1.4     10
    2      2      2     20      0   12.8      5
    3      2      0      5     50     60      5
"""

CORDEAU = """2 1 4 2
40 10
40 10
1 0 3 5 5 1 2 1 2
2 4 3 5 5 1 2 1 2
3 100 3 5 5 1 2 1 2
4 104 3 5 5 1 2 1 2
5 0 0 0 0 0 0
6 100 0 0 0 0 0
"""

MULTI_DEPOT = """md 3 2 99.5
1 0 0 2
2 100 0 1

1 0 10 8.5
2 0 -10 9.5
3 100 5 2.5
"""

CLUSTERED = """NOME: stripes
COMENTARIO: two rows
TIPO : PCVG
DIMENSAO VERTICES : 4
DIMENSAO GRUPO : 2
TIPO_PESOS_ARESTAS : EUC_2D
SECAO_COORDENADAS_VERTICES: vertice x y grupo
4
1 0 0 1
2 10 10 1
3 0 10 2
4 10 0 2
"""

LI_AND_LIM = """2 10 1
0 0 0 0 0 200 0 0 0
1 10 0 -6 0 200 1 2 0
2 20.5 0 6 0 200 1 0 1
3 15 0 7 0 200 1 0 4
4 5 0 -7 0 200 1 3 0
"""

DIALECT = """TYPE : HFVRP
DIMENSION : 5
VEHICLES : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 100 0
3 10 0.5
4 20 0
5 90 0
DEMAND_SECTION
1 0
2 0
3 4
4 4
5 4
CAPACITY_SECTION
1 4
2 8
3 12
VEHICLES_DEPOT_SECTION
1 2
2 1
3 1
VEHICLES_FIXED_COST_SECTION
1 5
2 7
3 900
DEPOT_SECTION
1
2
EOF
"""

ECHELONS = """!----------------
!Trucks: (total #, capacity, cost per distance, fixcost)
2,20,1,0
!CityFreighters: (max cf/sat, total #, cap, cost/dist, fixcost)
2,3,10,1,0
!Stores: (first: depot x,y; then: satellites x,y)
0,0   30,0   0,40
!Customers: (x,y,demand)
30,0,6   33,4.5,6   0,45,9
"""

TABLE = "0.0,12.5,1300.2\n11.0,0.0,inf\n7.5,2000.0,0.0\n"
LABELLED = "id,Köln,Bonn,Ulm\nKöln,0.0,12.5,1300.2\nBonn,11.0,0.0,inf\nUlm,7.5,2000.0,0.0\n"
POINTS = "id,x,y,role,agents\nhub,0,0,centre,\nd,3,4,depot,2\n007,3,9.5,stop,\nb,-3,4,,\n"

WORDS = {
    "tsp": TSP,
    "atsp": ATSP,
    "vrplib": VRPLIB,
    "solomon": SOLOMON,
    "cordeau": CORDEAU,
    "multi-depot": MULTI_DEPOT,
    "clustered": CLUSTERED,
    "li and lim": LI_AND_LIM,
    "dialect": DIALECT,
}
ALL = {**WORDS, "echelons": ECHELONS, "table": TABLE, "labelled": LABELLED, "points": POINTS}


def saved(folder, content, name="instance.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def scattered(points, rule="EUC_2D"):
    nodes = "".join(f"{n} {' '.join(map(str, point))}\n" for n, point in enumerate(points, 1))
    return f"DIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {rule}\nNODE_COORD_SECTION\n{nodes}"
