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
          description: "Ranks are not renewed without it. `aggprctl doctor` names the cause."

      # Three refinements missed; or, where none is scheduled, ranks older than two days.
      - alert: AggprRanksStale
        expr: >
          aggpr_ranks_age_seconds > 3 * (aggpr_refine_interval_seconds > 0)
          or aggpr_ranks_age_seconds > 2 * 86400 and aggpr_refine_interval_seconds == 0
          or aggpr_ranks_available == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} has no fresh ranks"
          description: "Run `aggprctl refine`, which says what is in the way."

      - alert: AggprRanksOutdated
        expr: aggpr_ranks_outdated == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} serves ranks for an earlier roster"
          description: "They have no bound any more. Run `aggprctl refine`."

      - alert: AggprRostersDiffer
        expr: aggpr_members_disagreeing > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "The roster of {{ $labels.member }} differs from another member's"
          description: "Jobs fail or leave members out. `aggprctl status` names the difference."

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
          summary: "{{ $labels.peer }} failed the audit that {{ $labels.member }} led"
          description: "Its values do not add up. The earlier ranks stay in force."

      - alert: AggprReloadRefused
        expr: aggpr_reload_failed == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} refused its new files"
          description: "It may not start again with them. `aggprctl status` says why."
