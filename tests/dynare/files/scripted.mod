/* Macros, MATLAB lines and the order of assignments. */
@#ifndef weight
  @#define weight = 0.2
@#endif
@#define regions = ["north", "south"] + \\
                   ["east"]
@#define scaled(x) = x*weight   // a macro function
@#for r in regions
var y_@{r}; varexo e_@{r}; parameters rho_@{r};
@#endfor
parameters a b c d;
close all; clc
a = 1; b = 2*a; a = 0.5;
first = 0.3; second = first^2 ...
   + 0.1;  % both are MATLAB's
weights = [1 -2, 3
           0.5 - 0.25 4 first];
weights(2, 1) = 0.125;
solved = inv(weights*weights')*[1; 2];
c = -2^2 + 2^-1*3 + second + pi;
if b > 1 && strcmp('on', 'on'), total = 0; else total = 100; end
for i = 1:length(solved)
  total = total + solved(i);
end
d = total;
@#for (i, r) in [(i, regions[i]) for i in 1:length(regions)]
rho_@{r} = @{scaled(i)};
@#endfor
set_param_value('rho_east', a*1.5)
disp('100% done; really')

Model(linear);
@#for r in regions
y_@{r} = rho_@{r}*y_@{r}(-1) + e_@{r}
  @#for other in regions when other != r
    + 0.05*y_@{other}(+1)
  @#endfor
  @#if r == "north"
    + b
  @#elseif r in ["south"] && !defined(nothing)
    + c
  @#else
    + d
  @#endif
;
@#endfor
End;
shocks;
@#for r in regions - ["south"]
var e_@{r}; stderr first;
@#endfor
end;
values_ = 0.1:0.1:0.5;
for j = 2:4
  set_param_value('rho_north', values_(j));
  stoch_simul(order=1, nograph);
end
figure; plot(y_north_e_north)
