% Two tasks on two processors, with one router between them.
application(a1). task(t1,a1). task(t2,a1).
comm(c1,a1). send(t1,c1). read(t2,c1).
%* where each task may run *%
map(m1,t1,p1). executionTime(m1,4). dynamicEnergy(m1,40).
map(m2,t1,p2). executionTime(m2,6). dynamicEnergy(m2,30).
map(m3,t2,p2). executionTime(m3,5). dynamicEnergy(m3,20).
processor(p1,1,1,1). resourceCost(p1,7). staticPower(p1,1).
processor(p2,2,1,1). resourceCost(p2,8). staticPower(p2,2).
router(r1,1,1,1). resourceCost(r1,9). staticPower(r1,3).
link(l1,p1,r1). link(l2,r1,p2).
routingDelay(3). routingEnergy(11). period(50).
