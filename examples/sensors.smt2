; Which sensors go on a delivery robot, and how fast does its computer run?
; Three objectives: how far it sees, what it costs, and which wishes of the design team stay unmet.
; The numbers are illustrative.

(declare-const cameras Int)
(declare-const sonars Int)
(declare-const lidar Bool)
(declare-const radar Bool)
(declare-const thermal Bool)
(declare-const accelerator Bool)
(declare-const clock Int) ; in steps of 400 MHz

(assert (<= 0 cameras 4))
(assert (<= 0 sonars 6))
(assert (<= 1 clock 5))

(define-fun if ((fitted Bool) (amount Int)) Int (ite fitted amount 0))

; The computer must keep up with the data, within 45 W for everything.
(define-fun load () Int (+ (* 14 cameras) sonars (if lidar 30) (if radar 8) (if thermal 10)))
(assert (<= load (+ (* 12 clock) (if accelerator 45))))
(assert (<= (+ (* 2 cameras) (* 4 clock) (if lidar 12) (if radar 5) (if thermal 3) (if accelerator 10)) 45))

; It needs something that looks ahead, and something for close obstacles.
(assert (or lidar radar (>= cameras 2)))
(assert (or lidar (>= sonars 3)))

(define-fun sight () Int (+ (* 9 cameras) (* 2 sonars) (if lidar 40) (if radar 22) (if thermal 12)))
(define-fun price () Real
  (+ (* 34.5 cameras) (* 6.25 sonars) (* 15 clock) (if lidar 420) (if radar 130) (if thermal 190) (if accelerator 95)))

(maximize sight)
(minimize price)
(assert-soft (or radar thermal) :weight 3 :id unmet) ; works in fog
(assert-soft (>= cameras 2) :weight 2 :id unmet)     ; sees depth
(assert-soft (<= clock 3) :id unmet)                 ; needs no fan
(check-sat)
