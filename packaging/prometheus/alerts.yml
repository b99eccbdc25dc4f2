groups:
  - name: nhdp
    rules:
      - alert: NhdpInterfaceStopped
        expr: nhdp_interface_running == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: NHDP does not run on {{ $labels.interface }} of {{ $labels.instance }}
      - alert: NhdpNodeIsolated
        expr: sum without (family, status) (nhdp_neighbors{status="symmetric"}) == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} has no symmetric neighbor"
      - alert: NhdpOneWayLink
        expr: nhdp_links{status="heard"} > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} hears a node on {{ $labels.interface }} that does not hear it"
      - alert: NhdpNeighborsFlapping
        expr: increase(nhdp_neighbor_set_changes_total[10m]) > 100
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The neighbors of {{ $labels.instance }} keep changing
      - alert: NhdpMessagesDiscarded
        expr: rate(nhdp_discarded_total[10m]) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} keeps discarding messages: {{ $labels.reason }}"
      - alert: NhdpRoutingFault
        expr: nhdp_routing_faults{kind!="leaf"} > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has a routing fault in {{ $labels.family }}: {{ $labels.kind }}"
