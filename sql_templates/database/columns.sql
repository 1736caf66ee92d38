SELECT {{ columns }} FROM {{ source }}
