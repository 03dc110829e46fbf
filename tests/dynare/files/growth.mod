% Trends in levels and in logs, and a steady state that calibrates parameters.
var growth_rate;
trend_var(growth_factor=growth_rate) A;
parameters alpha beta delta hours chi drift;
log_trend_var(log_growth_factor=drift + 0.1*(growth_rate - 1)) L;
var(deflator=A) y c;
var(deflator=A(-1)) k;
var(log_deflator=L) p;
var h;
varexo e;
predetermined_variables k;
alpha = 0.3; beta = 0.98; delta = 0.05; hours = 1/3; drift = 0.02;

model;
log(growth_rate) = 0.01 + 0.5*log(growth_rate(-1)) + e;
y = k^alpha*(A*h)^(1 - alpha);
k(+1) = (1 - delta)*k + y - c;
1/c = beta/c(+1)*(alpha*y(+1)/k(+1) + 1 - delta);
chi*c*h = (1 - alpha)*y/h;
p - L = 0.5*(p(-2) - L(-1)) + 0.1*(p(+1) - L) + h;
end;

steady_state_model;
growth_rate = exp(0.02);
h = hours;
ratio = (growth_rate/beta - 1 + delta)/alpha;
used = h*ratio^(1/(alpha - 1));
k = used*growth_rate^2;
y = ratio*used;
c = y + (1 - delta)*used - used*growth_rate;
chi = (1 - alpha)*y/h^2/c;
step = drift + 0.1*(growth_rate - 1);
p = (h - 0.4*step)/0.4;
end;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1);
