#pragma once

// The report's style sheet and building blocks. Plain words are escaped here; arguments named `html` are not.

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <hybridscan/io/detail/svg.hpp>

namespace hybridscan::detail {

inline constexpr const char* report_head = R"(<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body{font:15px/1.45 system-ui,sans-serif;color:#1f2933;background:#fff;max-width:940px;margin:24px auto;padding:0 12px}
h1{font-size:22px}h2{font-size:17px;margin:26px 0 6px}h3{font-size:14px;margin:12px 0 0}
h1,h3,td,li,figcaption{overflow-wrap:anywhere}p,ul{margin:6px 0}li+li{margin-top:4px}svg{max-width:100%;height:auto}
.box{border-left:5px solid #7b8794;background:#f5f7fa;padding:6px 14px;margin:10px 0}
.good{border-color:#009e73}.bad{border-color:#d55e00;background:#fdf3ec}.scroll{overflow-x:auto}
figure{display:inline-block;vertical-align:top;width:465px;max-width:100%;margin:8px 0 0}
figcaption,details{font-size:14px}summary{cursor:pointer}details{margin:4px 0}
table{border-collapse:collapse;width:100%;font-size:13px;font-variant-numeric:tabular-nums}
td,th{padding:3px 8px;text-align:right;border-bottom:1px solid #e4e7eb}td+td{white-space:nowrap;width:60px}
td:first-child,th:first-child{text-align:left}th{white-space:nowrap}
</style>)";

inline std::string element(const char* tag, std::string_view words) {
  return text("<", tag, ">", escaped(words), "</", tag, ">");
}

inline std::string html_list(const std::vector<std::string>& items, std::size_t most = 100) {
  std::string out;
  for (std::size_t i = 0; i < std::min(items.size(), most); ++i) {
    out += element("li", printable(items[i], 4000));
  }
  if (items.size() > most) {
    out += element("li", text("and ", items.size() - most, " more"));
  }
  return out.empty() ? out : "<ul>" + out + "</ul>";
}

inline std::string html_table(const std::vector<TextRow>& rows) {
  std::string out = "<div class='scroll'><table>";
  for (const TextRow& row : rows) {
    out += "<tr>";
    for (const auto& cell : row) {
      out += element(&row == rows.data() ? "th" : "td", cell);
    }
    out += "</tr>";
  }
  return out + "</table></div>";
}

/// Green, orange and grey.
enum class Tone { good, bad, neutral };

inline std::string html_box(const char* id, Tone tone, std::string_view html) {
  return text("<div id='", id, "' class='box", tone == Tone::good ? " good" : (tone == Tone::bad ? " bad" : ""), "'>",
              html, "</div>");
}

/// Closed until the reader clicks on its heading.
inline std::string folded(std::string_view heading, std::string_view html) {
  return text("<details>", element("summary", heading), html, "</details>");
}

}  // namespace hybridscan::detail
