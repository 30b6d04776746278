// The occupied positions and their carriers, for the steps that move a shared change as a whole.
#pragma once

#include <utility>
#include <vector>

#include "pybasic/basic/changes.hpp"

namespace pybasic::basic {

class Columns {
 public:
  explicit Columns(Changes& changes) : changes_(changes), column_at_(changes.positions() + 1, kNone) {}

  // Numbers the columns in the order in which the rows first meet them. No move that keeps the order of each
  // row's changes alters these numbers.
  void list() {
    for (const Column& column : columns_) column_at_[column.position] = kNone;
    columns_.clear();
    Index total = 0;
    changes_.for_each([&](Index t, Index j) {
      if (column_at_[t] == kNone) {
        column_at_[t] = length(columns_);
        columns_.push_back({t, {total, total}});
        total += changes_.count(t);
        if (total > length(carriers_)) carriers_.resize(2 * total);
      }
      carriers_[columns_[column_at_[t]].carriers.end++] = j;
    });
  }

  Index size() const { return length(columns_); }
  Index position(Index column) const { return columns_[column].position; }

  Span<const Index> carriers(Index t) const {
    if (column_at_[t] == kNone) return {};
    const Interval stretch = columns_[column_at_[t]].carriers;
    return Span<const Index>(carriers_).slice(stretch.start, stretch.end);
  }

  // A sequence that changes at both positions is flipped twice at each.
  void swap(Index t, Index s) {
    for (const auto& [from, to] : {std::pair{t, s}, std::pair{s, t}}) {
      for (const Index j : carriers(from)) {
        changes_.flip(from, j);
        changes_.flip(to, j);
      }
      if (column_at_[from] != kNone) columns_[column_at_[from]].position = to;
    }
    std::swap(column_at_[t], column_at_[s]);
  }

 private:
  static constexpr Index kNone = -1;

  struct Column {
    Index position = 0;
    Interval carriers;  // a stretch of carriers_
  };

  Changes& changes_;
  std::vector<Column> columns_;
  std::vector<Index> column_at_;  // (T + 1,)
  std::vector<Index> carriers_;
};

}  // namespace pybasic::basic
