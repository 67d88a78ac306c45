// The coastwide catch-at-age model in TMB, from the equations of the catch_at_age chapter.
// It shares no code with the library, so it checks the objective as well as racing it.
#include <TMB.hpp>

template <class Type>
Type log_logistic(Type x) {
  return -logspace_add(Type(0), -x);
}

template <class Type>
Type objective_function<Type>::operator()() {
  // A series is a fleet's catch or a survey's index. Fleets come first.
  DATA_VECTOR(m);
  DATA_VECTOR(weight);
  DATA_VECTOR(spawning_output);
  DATA_SCALAR(steepness);
  DATA_IVECTOR(limbs);  // by series: 0 takes the youngest age, 1 is logistic, 2 double logistic
  DATA_IVECTOR(by_weight);
  DATA_VECTOR(timing);
  DATA_MATRIX(sd);    // year, series; 0 where there is no observation
  DATA_MATRIX(size);  // year, series; 0 where there are no ages
  DATA_MATRIX(log_total);
  DATA_ARRAY(share);  // age, year, series
  DATA_UPDATE(log_total);  // so that a bootstrap need not record the tape again
  DATA_UPDATE(share);

  PARAMETER(log_r0);
  PARAMETER_VECTOR(deviation);
  PARAMETER_VECTOR(log_first);
  PARAMETER_MATRIX(log_f);  // year, fleet
  PARAMETER_VECTOR(log_q);
  PARAMETER_VECTOR(curve);  // a midpoint and a width for each limb

  const int n_ages = m.size(), n_years = log_f.rows(), n_fleets = log_f.cols();
  const int n_series = limbs.size(), last = n_ages - 1;

  matrix<Type> selectivity(n_ages, n_series);
  selectivity.setZero();
  for (int s = 0, k = 0; s < n_series; k += 2 * limbs(s), s++) {
    if (limbs(s) == 0) {
      selectivity(0, s) = 1;
      continue;
    }
    vector<Type> logged(n_ages);
    Type peak = -1e10;
    for (int a = 0; a < n_ages; a++) {
      logged(a) = log_logistic((Type(a) - curve(k)) / curve(k + 1));
      if (limbs(s) == 2) logged(a) += log_logistic((curve(k + 2) - Type(a)) / curve(k + 3));
      peak = CppAD::CondExpGt(logged(a), peak, logged(a), peak);
    }
    selectivity.col(s) = exp(logged - peak);
  }

  Type alive = 1, per_recruit = 0;
  for (int a = 0; a < last; a++) {
    per_recruit += alive * spawning_output(a);
    alive *= exp(-m(a));
  }
  per_recruit += alive * spawning_output(last) / (1 - exp(-m(last)));
  const Type r0 = exp(log_r0);

  Type objective = (deviation * deviation).sum();
  vector<Type> numbers = exp(log_first), q = exp(log_q);
  vector<Type> ssb(n_years), recruits(n_years), f_total(n_years);
  for (int y = 0; y < n_years; y++) {
    vector<Type> f = exp(vector<Type>(log_f.row(y))), z = m;
    for (int g = 0; g < n_fleets; g++) z += f(g) * selectivity.col(g).array();
    const vector<Type> survival = exp(-z), mean_numbers = numbers * (1 - survival) / z;
    ssb(y) = (numbers * spawning_output).sum();
    recruits(y) = numbers(0);
    f_total(y) = f.sum();

    for (int s = 0; s < n_series; s++) {
      if (sd(y, s) == 0 && size(y, s) == 0) continue;
      const int n = limbs(s) ? n_ages : 1;
      vector<Type> seen(n);
      for (int a = 0; a < n; a++) {
        seen(a) = s < n_fleets ? mean_numbers(a) : numbers(a) * exp(-timing(s) * z(a));
        seen(a) *= selectivity(a, s);
        if (by_weight(s)) seen(a) *= weight(a);
      }
      const Type total = seen.sum();
      if (sd(y, s) > 0) {
        const Type rate = s < n_fleets ? log_f(y, s) : log_q(s - n_fleets);
        const Type residual = (log_total(y, s) - rate - log(total)) / sd(y, s);
        objective += residual * residual / 2 + log(sd(y, s));
      }
      if (size(y, s) > 0) {
        Type sum = 0;
        for (int a = 0; a < n; a++) sum += share(a, y, s) * log(seen(a) / total + 1e-6);
        objective -= size(y, s) * sum;
      }
    }

    if (y + 1 < n_years) {
      const vector<Type> left = numbers * survival;
      numbers.tail(last) = left.head(last);
      numbers(last) += left(last);
      numbers(0) = 4 * steepness * r0 * ssb(y) * exp(deviation(y)) /
                   (r0 * per_recruit * (1 - steepness) + (5 * steepness - 1) * ssb(y));
    }
  }
  ADREPORT(ssb);
  ADREPORT(recruits);
  ADREPORT(f_total);
  return objective;
}
