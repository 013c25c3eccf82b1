## The frame around the traced equations. emit.py fills it in; it holds no physics.
<%!
import re

from surfsph.engine.fusion import outcome
from surfsph.engine.passes import planes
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
## A record is a point's position from the origin, then what the loops need of that point alone.
<%def name="pack_body(array, fields)">\
<% scope = new_scope() %>\
${lines(scope.scalars(n for n in graph.walk(fields) if n.level == graph.UNIFORM))}\
    const Positions positions = search->positions(${array});
% for plane in range(planes(fields)):
    real* const plane${plane} = search->plane(${plane}, ${array});
% endfor
    Lanes staged[${planes(fields)} * PLANE] = {};
    for (long first = begin; first < end; first += LANES) {
    const long count = std::min<long>(LANES, end - first);
    #pragma omp simd simdlen(LANES)
    for (long lane = 0; lane < count; ++lane) {
    const long point = first + lane;
${lines(scope.scalars(fields))}\
% for axis in range(3):
    staged[${axis}].at[lane] = positions(${axis}, point);
% endfor
% for field in fields:
    staged[${3 + loop.index}].at[lane] = ${scope[field]};
% endfor
    }
% for plane in range(planes(fields)):
    deposit(staged + ${plane} * PLANE, plane${plane} + first * PLANE);
% endfor
    }
</%def>\
## The lanes' particles lie apart, so their elements are copied side by side, early enough to arrive in time.
<%def name="start(loads, scope)">\
    double before[${len(loads) or 1}][LANES];
    for (int lane = 0; lane < LANES; ++lane) {
    const long point = points[lane < lanes ? lane : 0];
% for load in loads:
    before[${loop.index}][lane] = ${scope.element(load)};
% endfor
    }
</%def>\
<%def name="finish(stores, loads, outcomes, outer)">\
<%
    scope = outer.child()
    scope.names |= {node: f"before[{k}][lane]" for k, node in enumerate(loads)}
    scope.names |= {node: f"double(outcomes[{k}].at[lane])" for k, node in enumerate(outcomes)}
%>\
    const Lanes outcomes[] = {${", ".join(f"Lanes::of({text})" for text in outcomes.values())}};
    double after[${len(stores)}][LANES];
    #pragma omp simd
    for (int lane = 0; lane < LANES; ++lane) {
    const long point = points[lane];
${lines(scope.scalars(stores.values()))}\
% for value in stores.values():
    after[${loop.index}][lane] = ${scope[value]};
% endfor
    }
    for (int lane = 0; lane < lanes; ++lane) {
    const long point = points[lane];
    if (point >= call->count) continue;
% for load in stores:
    ${scope.element(load)} = after[${loop.index}][lane];
% endfor
    }
</%def>\
<%def name="pair_body(step, name, dest)">\
<%
    scalars, vectors = new_scope(), new_scope()
    targets, ending = step.targets(), list(graph.walk(step.stores.values()))
    loads = [node for node in ending if node.op == "load" and node.level == graph.DEST]
    uniform, own = step.inputs(graph.UNIFORM), step.inputs(graph.DEST)
    value = {t: step.carried[t].data if t in step.carried else f"total{targets.index(t)}" for t in targets}
%>\
${lines(scalars.scalars([*uniform, *(node for node in ending if node.level == graph.UNIFORM)]))}\
${lines(vectors.spread(uniform, [f"splat({scalars[node]})" for node in uniform]))}\
    Grid& grid = search->grids[${dest}];
% for part in step.loops:
    Neighbours& near${loop.index} = search->neighbours(lists${loop.index}, block);
% endfor
    const real* const planes[] = {${", ".join(f"search->plane({k})" for k in range(max(map(planes, step.records.values()))))}};
    for (int slot = 0; slot < grid.clusters_in(block); ++slot) {
    const Cluster& cluster = grid.clusters[block * BLOCK_CLUSTERS + slot];
    for (int first = 0; first < cluster.count; first += LANES) {
    const int* points = &grid.order[cluster.begin + first];
    const int lanes = std::min(LANES, cluster.count - first);
    if (call->count < grid.count && *std::min_element(points, points + lanes) >= call->count) continue;
${start(loads, scalars)}\
    Vec own[${planes(step.records[name])} * PLANE];
% for plane in range(planes(step.records[name])):
    fetch(planes[${plane}] + grid.first_record * PLANE, points, PLANE, own + ${plane} * PLANE);
% endfor
${lines(vectors.spread(own, [f"own[{3 + step.records[name].index(graph.as_source(n))}]" for n in own]))}\
${lines(vectors.vectors(step.scales()))}\
% for target in targets:
    Vec ${value[target]} = ${vectors[target] if target in step.carried else "splat(0)"};
% endfor
% for number, part in enumerate(step.loops):
<%
    inner = vectors.child()
    fields, record = part.inputs(graph.SOURCE), step.records[part.sources[0]]
    sums = [(k, each) for k, each in enumerate(part.updates) if each.scale]
%>\
    for (const Segment& segment : near${number}.of(slot)) {  // ${", ".join(part.sources)}
% for k, update in sums:
    Vec sum${k} = splat(0);
% endfor
    for_pairs<${planes(record)}>(near${number}.entries.data() + first, segment, planes, own, search->period, [&](const auto& pair) ALWAYS_INLINE {
    const auto& [other, apart0, apart1, apart2, distance2, inverse_distance, distance] = pair;
${lines(inner.spread(fields, [f"other[{3 + record.index(node)}]" for node in fields]))}\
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
    });
% for k, update in sums:
    ${value[update.target]} += scaled(${vectors[update.scale]}, sum${k});
% endfor
    }
% endfor
<%
    outcomes = {outcome(t): value[t] for t in targets}
    outcomes |= {outcome(t, "changed"): f"unequal({value[t]}, {vectors[t]})" for t in step.carried if t in value}
%>\
${finish(step.stores, loads, outcomes, scalars)}\
    }
    }
</%def>\
#include "pairs.hpp"
% for number, routine in enumerate(routines):
<% dest = arrays.index(routine.dest) %>
extern "C" void routine${number}(const Call* call) {  // ${routine.dest}
  Search* search = call->search;
% for step in routine.passes:
% if isinstance(step, PairPass):
  search->make_records(${max(map(planes, step.records.values()))});
% for name in step.packed:
<% array, fields = arrays.index(name), step.records[name] %>\
  for_ranges(search->pool, search->grids[${array}].count, [=](long begin, long end) {
${with_columns(capture(pack_body, array, fields))}\
  });
  search->undo_laps(${array});
% endfor
% for part in step.loops:
  Lists* const lists${loop.index} = search->lists_of(${dest}, {${", ".join(str(arrays.index(name)) for name in part.sources)}});
% endfor
  search->pool.for_each(search->grids[${dest}].blocks.size(), [=](long block) {
${with_columns(capture(pair_body, step, routine.dest, dest))}\
  });
% else:
  for_ranges(search->pool, call->count, [=](long begin, long end) {
${with_columns(capture(point_body, step))}\
  });
% endif
% endfor
}
% endfor
