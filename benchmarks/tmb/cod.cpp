// A state-space assessment in TMB, with only what North Sea cod needs: random walks in recruits and
// in F, random survival, and independent lognormal numbers at age (Nielsen and Berg 2014).
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(m);                // age, year
  DATA_MATRIX(spawning_output);  // age, year
  DATA_IVECTOR(process_sd);      // places in theta: numbers at each age, then F at each age
  DATA_VECTOR(log_observed);
  DATA_VECTOR(timing);  // negative for a catch
  DATA_IMATRIX(keys);   // a row an observation: age, year, and the places of its SD and its shift
  DATA_IVECTOR(mean_f_ages);
  PARAMETER_VECTOR(theta);  // the last is the inverse tanh of the correlation in F
  PARAMETER_MATRIX(log_n);  // age, year
  PARAMETER_MATRIX(log_f);

  int n_ages = m.rows(), n_years = m.cols(), oldest = n_ages - 1;
  vector<Type> sd = exp(theta);
  Type rho = tanh(theta(theta.size() - 1)), rest = sqrt(1 - rho * rho), nll = 0;
  matrix<Type> f = exp(log_f.array()), z = f + m;

  for (int y = 1; y < n_years; y++) {
    Type before = 0;
    for (int a = 0; a < n_ages; a++) {
      Type mean = a ? log_n(a - 1, y - 1) - z(a - 1, y - 1) : log_n(0, y - 1);
      if (a == oldest) mean = logspace_add(mean, log_n(a, y - 1) - z(a, y - 1));
      nll -= dnorm(log_n(a, y), mean, sd(process_sd(a)), true);
      int k = process_sd(n_ages + a);
      Type step = (log_f(a, y) - log_f(a, y - 1)) / sd(k);
      nll -= dnorm(step, rho * before, a ? rest : Type(1), true) - theta(k);
      before = step;
    }
  }
  for (int i = 0; i < log_observed.size(); i++) {
    int a = keys(i, 0), y = keys(i, 1);
    Type shift = keys(i, 3) < 0 ? Type(0) : theta(keys(i, 3)), mean = log_n(a, y);
    if (timing(i) < 0) {
      mean += log_f(a, y) + log((1 - exp(-z(a, y))) / z(a, y)) - shift;
    } else {
      mean += shift - timing(i) * z(a, y);
    }
    nll -= dnorm(log_observed(i), mean, sd(keys(i, 2)), true);
  }

  vector<Type> log_ssb(n_years), log_mean_f(n_years), log_recruits = log_n.row(0);
  int first = mean_f_ages(0), n = mean_f_ages(1) - first + 1;
  for (int y = 0; y < n_years; y++) {
    log_ssb(y) = log((exp(log_n.col(y).array()) * spawning_output.col(y).array()).sum());
    log_mean_f(y) = log(f.col(y).segment(first, n).sum() / n);
  }
  ADREPORT(log_ssb);
  ADREPORT(log_mean_f);
  ADREPORT(log_recruits);
  return nll;
}
