// Python's values to the library's, and back. src/hybridscan/_core.pyi has the types.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <hybridscan/analysis/host/ask.hpp>
#include <hybridscan/analysis/host/fit.hpp>

namespace {

namespace hs = hybridscan;
namespace nb = nanobind;

template <std::size_t Dimensions>
using GivenArray = nb::ndarray<const double, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using Columns = std::vector<std::tuple<std::string, GivenArray<1>, hs::FrameColumn::Kind, std::vector<std::string>>>;

hs::Frame frame_of(const Columns& columns) {
  hs::Frame frame;
  for (const auto& [name, values, kind, labels] : columns) {
    frame.push_back({name, {values.data(), values.data() + values.size()}, kind, labels});
  }
  return frame;
}

/// The array is by chain, draw and variable.
hs::Draws draws_of(std::vector<std::string> names, const GivenArray<3>& values) {
  std::vector<std::vector<double>> chains(values.shape(0));
  const std::size_t size = values.shape(1) * values.shape(2);
  for (std::size_t k = 0; k < chains.size(); ++k) {
    chains[k].assign(values.data() + k * size, values.data() + (k + 1) * size);
  }
  return {std::move(names), std::move(chains)};
}

nb::object array_of(const hs::Draws& draws) {
  const nb::object array =
      nb::module_::import_("numpy").attr("empty")(nb::make_tuple(draws.chains(), draws.length(), draws.variables()));
  double* values = nb::cast<nb::ndarray<double, nb::c_contig>>(array).data();
  for (Eigen::Index k = 0; k < draws.chains(); ++k) {
    Eigen::MatrixXd::Map(values + k * draws.chain(k).size(), draws.variables(), draws.length()) = draws.chain(k);
  }
  return array;
}

/// A column of text has a label for each row.
nb::dict dict_of(const hs::Frame& frame) {
  using Numbers = nb::ndarray<nb::numpy, const double>;
  nb::dict columns;
  for (const auto& [name, values, kind, labels] : frame) {
    columns[nb::cast(name)] = kind == hs::FrameColumn::Kind::numbers
                                  ? Numbers(values.data(), {values.size()}).cast(nb::rv_policy::copy)
                                  : nb::cast(labels);
  }
  return columns;
}

/// Calls call(host) without the GIL. `write` takes the progress bar, or is None.
template <class Call>
nb::tuple reply_of(nb::handle write, const Call& call) {
  hs::Host host{.equals = "=", .true_word = "True", .false_word = "False"};
  host.check_interrupt = [] {
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) {
      throw nb::python_error();
    }
  };
  if (!write.is_none()) {
    host.write = [write](const std::string& text) {
      const nb::gil_scoped_acquire gil;
      write(text);
    };
  }
  const hs::Reply reply = [&] {
    const nb::gil_scoped_release others_may_run;
    return call(host);
  }();
  nb::dict frames;
  for (const auto& [name, frame] : reply.frames) {
    frames[nb::cast(name)] = dict_of(frame);
  }
  return nb::make_tuple(frames, reply.texts, array_of(reply.draws), reply.warnings);
}

nb::tuple fit(const Columns& columns, const std::string& arguments, const std::map<std::string, Columns>& covariances,
              nb::handle write) {
  std::map<std::string, hs::Frame> known;
  for (const auto& [group, covariance] : covariances) {
    known[group] = frame_of(covariance);
  }
  return reply_of(write,
                  [&](const hs::Host& host) { return hs::fit_frame(frame_of(columns), arguments, known, host); });
}

nb::tuple ask(const std::string& record, const std::vector<std::string>& names, const GivenArray<3>& draws,
              const std::string& question, const Columns& columns, const std::string& arguments) {
  return reply_of(nb::none(), [&](const hs::Host& host) {
    return hs::ask_of_fit(record, draws_of(names, draws), question, frame_of(columns), arguments, host);
  });
}

}  // namespace

NB_MODULE(_core, module) {
  using Kind = hs::FrameColumn::Kind;
  nb::enum_<Kind>(module, "Kind")
      .value("numbers", Kind::numbers)
      .value("text", Kind::text)
      .value("factor", Kind::factor)
      .value("ordered", Kind::ordered);
  module.def("fit", &fit, nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
  module.def("ask", &ask);
  module.attr("version") = HYBRIDSCAN_VERSION;
}
