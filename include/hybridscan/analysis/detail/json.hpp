#pragma once

// Values to JSON and back. The library's own conversions are left alone, as a program may have changed them.

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>
#include <nlohmann/json.hpp>

#include <hybridscan/analysis/settings.hpp>
#include <hybridscan/detail/validate.hpp>

namespace hybridscan::detail::analysis {

using Json = nlohmann::json;

/// How a T is written and read.
template <class T>
struct Stored {
  static Json write(const T& value) { return value; }
  static T read(const Json& json) { return json.get<T>(); }
};

template <class T>
Json json_of(const T& value) {
  return Stored<T>::write(value);
}

template <class T>
T from_json(const Json& json) {
  return Stored<T>::read(json);
}

/// JSON's strings hold only UTF-8, but a path may hold any bytes.
template <>
struct Stored<std::string> {
  static Json write(const std::string& value) {
    const Json string = value;
    const auto written = [&](Json::error_handler_t on_error) { return string.dump(-1, ' ', false, on_error); };
    const bool is_utf8 = written(Json::error_handler_t::replace) == written(Json::error_handler_t::ignore);
    return is_utf8 ? string : Json{{"bytes", std::vector<unsigned char>(value.begin(), value.end())}};
  }

  static std::string read(const Json& json) {
    if (!json.is_object()) {
      return json.get<std::string>();
    }
    const auto bytes = json.at("bytes").get<std::vector<unsigned char>>();
    return {bytes.begin(), bytes.end()};
  }
};

template <class T>
struct Stored<std::optional<T>> {
  static Json write(const std::optional<T>& value) { return value ? json_of(*value) : Json(); }
  static std::optional<T> read(const Json& json) { return from_json<T>(json); }
};

template <class T>
struct Stored<std::vector<T>> {
  static Json write(const std::vector<T>& values) {
    Json list = Json::array();
    for (const T& value : values) {
      list.push_back(json_of(value));
    }
    return list;
  }

  static std::vector<T> read(const Json& json) {
    std::vector<T> values;
    for (const Json& item : json.get_ref<const Json::array_t&>()) {
      values.push_back(from_json<T>(item));
    }
    return values;
  }
};

template <class T>
struct Stored<std::map<std::string, T>> {
  static Json write(const std::map<std::string, T>& values) {
    Json object = Json::object();
    for (const auto& [name, value] : values) {
      object[name] = json_of(value);
    }
    return object;
  }

  static std::map<std::string, T> read(const Json& json) {
    std::map<std::string, T> values;
    for (const auto& [name, item] : json.get_ref<const Json::object_t&>()) {
      values[name] = from_json<T>(item);
    }
    return values;
  }
};

template <>
struct Stored<Eigen::VectorXd> {
  static Json write(const Eigen::VectorXd& values) { return std::vector<double>(values.begin(), values.end()); }

  static Eigen::VectorXd read(const Json& json) {
    const auto values = json.get<std::vector<double>>();
    return Eigen::VectorXd::Map(values.data(), std::ssize(values));
  }
};

/// A square matrix, as a list of its rows.
template <>
struct Stored<Eigen::MatrixXd> {
  static Json write(const Eigen::MatrixXd& matrix) {
    return json_of(std::vector<Eigen::VectorXd>(matrix.rowwise().begin(), matrix.rowwise().end()));
  }

  static Eigen::MatrixXd read(const Json& json) {
    const auto rows = from_json<std::vector<Eigen::VectorXd>>(json);
    Eigen::MatrixXd matrix(std::ssize(rows), std::ssize(rows));
    for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
      const Eigen::VectorXd& row = rows[static_cast<std::size_t>(i)];
      if (row.size() != matrix.cols()) {
        refuse("a stored matrix is not square");
      }
      matrix.row(i) = row;
    }
    return matrix;
  }
};

/// A member that the JSON lacks, or has as null, keeps its default.
template <HasSettings T>
struct Stored<T> {
  static Json write(const T& value) {
    Json object;
    for_each_setting([&](const char* name, const auto& member) { object[name] = json_of(member); }, value);
    return object;
  }

  static T read(const Json& json) {
    const auto& object = json.get_ref<const Json::object_t&>();
    const auto read_member = [&]<class Member>(const char* name, Member& member) {
      if (const auto found = object.find(name); found != object.end() && !found->second.is_null()) {
        member = from_json<Member>(found->second);
      }
    };
    T value{};
    for_each_setting(read_member, value);
    return value;
  }
};

}  // namespace hybridscan::detail::analysis
