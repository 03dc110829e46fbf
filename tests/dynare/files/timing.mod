// Timing conventions, shocks of every kind, and operators of the model block.
var k $k_t$ (long_name='Capital; at the start, in % of output'), lambda, in, y, surprise_, d, level;
varexo e u news g;
varexo_det tax;
predetermined_variables k;
parameters rho scale;
rho = .8; scale = 2d-1;

model;
#gap = k - STEADY_STATE(k);
#twice = 2*rho;
[name='capital', note='any other tag']
k(1) = rho*k + exp(e)*g + 0.1*gap + tax;
[name='y'] y = 0.5*y(+3) + ln(k) + news(-2) + u(+1) + log10(k(-2));
lambda - normcdf(y - 2) - max(k, 1)*min(in, 9)/twice - normpdf(y, 1, 2);
in = 0.3*in(-1) + abs(-k)^-0.5*2 + u + sign(k)*(y > -100) + cbrt(k) + erf(u) + atan(e);
surprise_ = y - EXPECTATION(-1)(y + e) + EXPECTATION(-2)(lambda(+1)*k);
d = diff(y) + rho(+1)*e(-1);
level = level(-1) + scale*u;
end;

initval;
g = 1.5; tax = 0.25;
k = (g + tax)/(1 - rho); y = 6; in = 4; lambda = 20; surprise_ = 190; level = 7;
end;
steady(tolf=1e-13, solve_algo=9);

shocks;
corr e, u = 0.4;
var e; stderr -0.1;
var u = scale^2;
var news; stderr scale;
var g = 0.0004;
var news, g = -0.001;
var tax; periods 1:2; values 0.1;
end;
shocks;
var e; stderr 0.2;
end;
stoch_simul(order=1) y, k;
rho = 0.1;
