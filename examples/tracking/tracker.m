function reply = tracker(request) %#codegen
% The law of tracker.py for the cubesat table. It takes simsat's 24 numbers, and returns the tick,
% the torque and the integral term. It can stand in a MATLAB Function block as it is.
persistent integral last_time
J = diag([0.25, 0.28, 0.35]);
Kp = 0.64 * J;
Kd = 1.6 * J;
integral_time = 10;

in = request(:);
tick = in(1);
time = in(2);
rate = in(7:9);
e = in(10:12);
rate_error = in(13:15);
acceleration = in(19:21);
momentum = in(22:24);

if isempty(integral) || tick == 0 % A new run.
    integral = zeros(3, 1);
    last_time = time;
end
integral = integral + Kp * e * (time - last_time) / integral_time;
last_time = time;

torque = cross(rate, J * rate + momentum) + J * acceleration + Kp * e + Kd * rate_error + integral;
reply = [tick; torque; integral];
end
