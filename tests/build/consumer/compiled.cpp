#include <hybridscan/models/student_t/location.hpp>

int main() {
  const Eigen::VectorXd y = Eigen::VectorXd::LinSpaced(21, 0, 2);
  const double mean = hybridscan::fit(hybridscan::StudentTLocation(y)).summary["mu"].mean;
  return mean > 0.9 && mean < 1.1 ? 0 : 1;
}
