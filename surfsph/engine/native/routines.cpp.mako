## The frame around the traced equations. emit.py fills it in; it holds no physics.
<%!
import re
%>\
<%def name="lines(statements)">\
% for statement in statements:
    ${statement}
% endfor
</%def>\
## Declares the columns that `body` uses, next to it so that `restrict` takes effect.
<%def name="with_columns(body)">\
<% known = list(columns) %>\
% for number in sorted({int(found) for found in re.findall(r"column(\d+)", body)}):
<% column = known[number] %>\
    auto* __restrict column${number} = (${column.c_type}*)call->views[${number}]->data;  // ${column.name}
% endfor
${body}\
</%def>\
<%def name="point_body(step)">\
<% scope = new_scope() %>\
${lines(scope.scalars(n for n in graph.walk(step.stores.values()) if n.level == graph.UNIFORM))}\
    #pragma omp simd
    for (long point = begin; point < end; ++point) {
${lines(scope.scalars(step.stores.values()))}\
% for load, value in step.stores.items():
    ${scope.element(load)} = ${scope[value]};
% endfor
    }
</%def>\
## A record is a source's position from the origin, then what the loop needs of that source alone.
<%def name="pack_body(part)">\
<% scope = new_scope() %>\
${lines(scope.scalars(n for n in graph.walk(part.fields) if n.level == graph.UNIFORM))}\
    const Positions positions = search->positions(source);
    for (long sorted = begin; sorted < end; ++sorted) {
    const long point = order[sorted];
    real* __restrict record = records + sorted * ${3 + len(part.fields)};
${lines(scope.scalars(part.fields))}\
    for (int axis = 0; axis < 3; ++axis) record[axis] = positions(axis, point);
% for field in part.fields:
    record[${3 + loop.index}] = ${scope[field]};
% endfor
    }
</%def>\
<%def name="pair_body(step, dest)">\
<%
    scalars, vectors = new_scope(), new_scope()
    targets = step.targets()
    scales = [each.scale for part in step.loops for each in part.updates if each.scale]
    uniform = [node for part in step.loops for node in part.inputs(graph.UNIFORM)]
    uniform = list(dict.fromkeys(uniform + [n for n in scales if n.level == graph.UNIFORM]))
    own = [node for part in step.loops for node in part.inputs(graph.DEST)]
    own = list(dict.fromkeys(own + [n for n in scales if n.level == graph.DEST] + list(step.carried)))
    value = {t: step.carried[t].data if t in step.carried else f"total{targets.index(t)}" for t in targets}
%>\
${lines(scalars.scalars(uniform))}\
${lines(vectors.spread(uniform, [f"splat({scalars[node]})" for node in uniform]))}\
    const Grid& grid = search->grids[${dest}];
    const Positions positions = search->positions(${dest});
% for part in step.loops:
    Neighbours& near${loop.index} = search->neighbours(${dest}, ${arrays.index(part.source)}, block);
    const real* records${loop.index} = search->grids[${arrays.index(part.source)}].records.data();
% endfor
    for (int slot = 0; slot < grid.clusters_in(block); ++slot) {
    if (${" && ".join(f"near{k}.none(slot)" for k in range(len(step.loops)))}) continue;
    const Cluster cluster = grid.clusters[block * BLOCK_CLUSTERS + slot];
    const int* points = &grid.order[cluster.begin];
    Lanes staged[${3 + len(own)}];
    for (int lane = 0; lane < LANES; ++lane) {
    const long point = points[std::min(lane, cluster.count - 1)];
    for (int axis = 0; axis < 3; ++axis) staged[axis].at[lane] = positions(axis, point);
${lines(scalars.scalars(own))}\
% for node in own:
    staged[${3 + loop.index}].at[lane] = ${scalars[node]};
% endfor
    }
${lines(vectors.spread(own, [f"staged[{3 + k}].load()" for k in range(len(own))]))}\
% for target in targets:
    Vec ${value[target]} = ${vectors[target] if target in step.carried else "splat(0)"};
% endfor
% for number, part in enumerate(step.loops):
<%
    inner = vectors.child()
    fields = part.inputs(graph.SOURCE)
    sums = [(k, each) for k, each in enumerate(part.updates) if each.scale]
%>\
    for (Segment& segment : near${number}.of(slot)) {  // ${part.source}
% for axis in range(3):
    const Vec here${axis} = staged[${axis}].load() - splat(segment.shift[${axis}]);
% endfor
% for k, update in sums:
    Vec sum${k} = splat(0);
% endfor
    near${number}.visit(segment, [&](long source) ALWAYS_INLINE {
    const real* record = records${number} + source * ${3 + len(part.fields)};
% for axis in range(3):
    const Vec apart${axis} = here${axis} - splat(record[${axis}]);
% endfor
    const Vec distance2 = apart0 * apart0 + apart1 * apart1 + apart2 * apart2;
    const Vec inverse_distance = inverse_root(distance2);
    const Vec distance = distance2 * inverse_distance;
${lines(inner.spread(fields, [f"splat(record[{3 + part.fields.index(node)}])" for node in fields]))}\
${lines(inner.vectors(part.roots()))}\
% for k, update in enumerate(part.updates):
<%
    mask = inner[part.within]
    if update.condition is not graph.ONE:
        mask = f"both({mask}, {inner[update.condition]})"
%>\
% if update.scale:
    sum${k} = choose(${mask}, sum${k} + ${inner[update.value]}, sum${k});
% else:
    ${value[update.target]} = choose(${mask}, ${inner[update.value]}, ${value[update.target]});
% endif
% endfor
    return any(${inner[part.within]});
    });
% for k, update in sums:
    ${value[update.target]} += ${vectors[update.scale]} * sum${k};
% endfor
    }
% endfor
    for (int lane = 0; lane < cluster.count; ++lane) {
    const long point = points[lane];
    if (point >= call->count) continue;
% for target in targets:
% if target in step.carried:
    if (${value[target]}[lane] != ${vectors[target]}[lane]) ${scalars.element(target)} = ${value[target]}[lane];
% else:
    ${scalars.element(target)} += ${value[target]}[lane];
% endif
% endfor
    }
    }
</%def>\
#include "runtime.hpp"
% for number, routine in enumerate(routines):
<% dest = arrays.index(routine.dest) %>
extern "C" void routine${number}(const Call* call) {  // ${routine.dest}
  Search* search = call->search;
% for step in routine.passes:
% if isinstance(step, PairPass) and step.loops:
% for part in step.loops:
% if part.packs:
  {
  const int source = ${arrays.index(part.source)};
  const int* order = search->grids[source].order.data();
  real* records = search->grids[source].make_records(${3 + len(part.fields)});
  for_ranges(search->threads, search->grids[source].count, [=](long begin, long end) {
${with_columns(capture(pack_body, part))}\
  });
  }
% endif
% endfor
  for_each(search->threads, search->grids[${dest}].blocks(), [=](long block) {
${with_columns(capture(pair_body, step, dest))}\
  });
% elif not isinstance(step, PairPass) and step.stores:
  for_ranges(search->threads, call->count, [=](long begin, long end) {
${with_columns(capture(point_body, step))}\
  });
% endif
% endfor
}
% endfor
