// R's values to the library's, and back. The library's headers come first, since R's define macros with common names.

#include <hybridscan/analysis/host/ask.hpp>
#include <hybridscan/analysis/host/fit.hpp>

#include <array>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <R_ext/Print.h>
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>
#include <cpp11.hpp>
#include <cpp11/declarations.hpp>

namespace {

namespace hs = hybridscan;
using Strings = std::vector<std::string>;

std::string string_of(SEXP text) { return cpp11::as_cpp<std::string>(text); }
Strings names_of(const cpp11::list& items) {
  return items.size() == 0 ? Strings() : cpp11::as_cpp<Strings>(items.names());
}

/// Each column is a list of its values, the number of its FrameColumn::Kind, and its labels.
hs::Frame frame_of(const cpp11::list& columns) {
  hs::Frame frame;
  for (const std::string& name : names_of(columns)) {
    const cpp11::list column(columns[std::ssize(frame)]);
    const cpp11::doubles values(column[0]);
    const double* first = REAL_RO(values);
    frame.push_back({name,
                     {first, first + values.size()},
                     static_cast<hs::FrameColumn::Kind>(cpp11::as_cpp<int>(column[1])),
                     cpp11::as_cpp<Strings>(column[2])});
  }
  return frame;
}

/// R's array is by draw, chain and variable.
hs::Draws draws_of(SEXP array) {
  const cpp11::doubles values(array);
  const cpp11::integers sizes(values.attr("dim"));
  const Eigen::Index length = sizes[0];
  const Eigen::Index variables = sizes[2];
  const auto pooled = Eigen::MatrixXd::Map(REAL_RO(values), length * sizes[1], variables);
  std::vector<std::vector<double>> chains;
  for (Eigen::Index first = 0; first < pooled.rows(); first += length) {
    std::vector<double>& chain = chains.emplace_back(static_cast<std::size_t>(length * variables));
    Eigen::MatrixXd::Map(chain.data(), variables, length) = pooled.middleRows(first, length).transpose();
  }
  return {cpp11::as_cpp<Strings>(cpp11::list(values.attr("dimnames")).at(2)), std::move(chains)};
}

cpp11::sexp array_of(const hs::Draws& draws) {
  cpp11::sexp array = cpp11::safe[Rf_alloc3DArray](
      REALSXP, static_cast<int>(draws.length()), static_cast<int>(draws.chains()), static_cast<int>(draws.variables()));
  auto pooled = Eigen::MatrixXd::Map(REAL(array), draws.length() * draws.chains(), draws.variables());
  for (Eigen::Index k = 0; k < draws.chains(); ++k) {
    pooled.middleRows(k * draws.length(), draws.length()) = draws.chain(k).transpose();
  }
  return array;
}

/// A column of text has a label for each row.
cpp11::writable::list list_of(const hs::Frame& frame) {
  cpp11::writable::list columns;
  Strings names;
  for (const auto& [name, values, kind, labels] : frame) {
    const cpp11::sexp cells = kind == hs::FrameColumn::Kind::numbers ? cpp11::as_sexp(values) : cpp11::as_sexp(labels);
    columns.push_back(cells);
    names.push_back(name);
  }
  columns.names() = cpp11::as_sexp(names);
  return columns;
}

SEXP list_of(const hs::Reply& reply) {
  using cpp11::literals::operator""_nm;
  cpp11::writable::list parts({"draws"_nm = array_of(reply.draws), "warnings"_nm = reply.warnings});
  for (const auto& [name, frame] : reply.frames) {
    parts.push_back(cpp11::named_arg(name.c_str()) = list_of(frame));
  }
  for (const auto& [name, text] : reply.texts) {
    parts.push_back(cpp11::named_arg(name.c_str()) = text);
  }
  return parts;
}

hs::Host host_of(bool shows_progress) {
  hs::Host host{
      .list_opening = "c(", .list_closing = ")", .true_word = "TRUE", .false_word = "FALSE", .check_interrupt = [] {
        cpp11::check_user_interrupt();
      }};
  if (shows_progress) {
    host.write = [](const std::string& text) { REprintf("%s", text.c_str()); };
  }
  return host;
}

SEXP fit(SEXP columns, SEXP arguments, SEXP covariances, SEXP progress) {
  BEGIN_CPP11
  const cpp11::list matrices(covariances);
  std::map<std::string, hs::Frame> known;
  R_xlen_t place = 0;
  for (const std::string& group : names_of(matrices)) {
    known[group] = frame_of(matrices[place++]);
  }
  return list_of(hs::fit_frame(frame_of(columns), string_of(arguments), known, host_of(cpp11::as_cpp<bool>(progress))));
  END_CPP11
}

SEXP ask(SEXP record, SEXP draws, SEXP question, SEXP columns, SEXP arguments) {
  BEGIN_CPP11
  return list_of(hs::ask_of_fit(string_of(record), draws_of(draws), string_of(question), frame_of(columns),
                                string_of(arguments), host_of(false)));
  END_CPP11
}

/// R casts it back by its number of arguments. Compilers let any function pass through void (*)().
template <class Function>
DL_FUNC erased(Function* function) {
  return reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(function));
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name
extern "C" attribute_visible void R_init_hybridscan(DllInfo* library) {
  static const std::array<R_CallMethodDef, 3> routines{{{"fit", erased(&fit), 4}, {"ask", erased(&ask), 5}, {}}};
  R_registerRoutines(library, nullptr, routines.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}
