# Alert rules for the output of `aggprctl metrics`. List this file under rule_files.
groups:
  - name: aggpr
    rules:
      - alert: AggprDown
        expr: aggpr_up == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "aggprd on {{ $labels.instance }} does not answer"
          description: "See `journalctl -u aggprd`."

      - alert: AggprMemberAbsent
        expr: aggpr_peer_up == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} cannot reach {{ $labels.peer }}"
          description: >
            Live ranks go on, but their bound grows with each change that it misses. Jobs fail.
            `aggprctl doctor` names the cause.

      # Three refinements missed; or, where none is scheduled, ranks older than two days. Where all
      # members keep live ranks, age means only that nothing has changed.
      - alert: AggprRanksStale
        expr: >
          (aggpr_ranks_age_seconds > 3 * (aggpr_refine_interval_seconds > 0)
           or aggpr_ranks_age_seconds > 2 * 86400 and aggpr_refine_interval_seconds == 0)
          unless (aggpr_live == 1 and aggpr_members_not_live == 0)
          or aggpr_ranks_available == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} has no fresh ranks"
          description: "See `aggprctl status`, or run `aggprctl refine`, which says what is in the way."

      - alert: AggprRanksUnsettled
        expr: aggpr_settled == 0 and aggpr_live == 1 and aggpr_members_not_live == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The live ranks of {{ $labels.member }} do not come to rest"
          description: "The line `live` of `aggprctl status` says what they wait for."

      # A recent job's result shows that another member's refine_every is at work.
      - alert: AggprMemberNotLive
        expr: >
          aggpr_members_not_live > 0 and aggpr_live == 1 and aggpr_refine_interval_seconds == 0
          unless (aggpr_ranks_live == 0 and aggpr_ranks_age_seconds < 3 * 3600)
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Nothing renews the ranks of {{ $labels.member }}"
          description: >
            A member is older or has `live` off, and `aggprctl status` names it. Have it turn `live`
            on, or set `refine_every` here.

      - alert: AggprRanksUnproven
        expr: aggpr_ranks_unproven == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The live ranks of {{ $labels.member }} have no bound"
          description: "The line `no bound` of `aggprctl status` says why."

      - alert: AggprMemberSetAside
        expr: aggpr_members_set_aside > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The audit at {{ $labels.member }} keeps a member out of live ranks"
          description: "The others are ranked without it. `aggprctl status` says who, and why."

      - alert: AggprRanksOutdated
        expr: aggpr_ranks_outdated == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} serves ranks for an earlier roster"
          description: "They have no bound any more. See `aggprctl status`, or run `aggprctl refine`."

      - alert: AggprRostersDiffer
        expr: aggpr_members_disagreeing > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The roster of {{ $labels.member }} differs from another member's"
          description: >
            Live ranks have no bound, and jobs fail or leave members out. `aggprctl status` names
            the difference.

      - alert: AggprGossipBlocked
        expr: aggpr_gossip_ways_blocked > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Gossip values to or from {{ $labels.member }} do not arrive"
          description: "The running estimate is biased. `aggprctl doctor` shows whether UDP is blocked."

      # Loss and restarts cause replayed, late and old_grouping, so those are left out.
      - alert: AggprPacketsRejected
        expr: >
          rate(aggpr_datagrams_dropped_total{reason!~"replayed|late|old_grouping"}[10m]) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} rejects datagrams as {{ $labels.reason }}"
          description: "The rosters differ, or an outsider is sending to its port."

      - alert: AggprAuditFailed
        expr: aggpr_audit_failed == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.peer }} failed an audit at {{ $labels.member }}"
          description: "Its values do not add up. Live ranks leave it out, and a job publishes nothing."

      - alert: AggprReloadRefused
        expr: aggpr_reload_failed == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} refused its new files"
          description: "It may not start again with them. `aggprctl status` says why."
